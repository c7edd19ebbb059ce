"""A study's hourly series: from a file's columns or from statistics, checked and on the model's calendar."""
