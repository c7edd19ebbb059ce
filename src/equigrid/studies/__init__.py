"""One folder for each study. The pipeline finds them by name."""
