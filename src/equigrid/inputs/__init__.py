"""Hourly series from files or from synthetic years, and the output of wind turbines and PV."""
