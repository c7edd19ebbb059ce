"""Hourly series, from users' files or from synthetic years."""
