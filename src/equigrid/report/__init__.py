"""Figures that any study can use."""
