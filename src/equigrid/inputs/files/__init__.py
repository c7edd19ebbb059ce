"""From a file's bytes to a table of cells, and to the numbers of one column."""
