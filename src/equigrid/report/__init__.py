"""The HTML page, the files of figures and tables, and what figures share."""
