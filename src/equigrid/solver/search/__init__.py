"""Searches for programs with integers or complementary pairs."""
