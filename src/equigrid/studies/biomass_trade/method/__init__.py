"""The study's algorithms."""
