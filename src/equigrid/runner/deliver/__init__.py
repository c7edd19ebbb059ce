"""Putting results in place, and telling whether they are current."""
