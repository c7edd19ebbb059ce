"""From a year of hourly series to the days that are solved."""
