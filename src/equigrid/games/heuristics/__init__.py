"""Searches that prove nothing about their answer."""
