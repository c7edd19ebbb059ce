"""Doing the work of a job."""
