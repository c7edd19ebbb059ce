"""Indicators as pure functions, shared by all studies."""
