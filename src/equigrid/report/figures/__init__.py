"""The figures that all studies share, and their files."""
