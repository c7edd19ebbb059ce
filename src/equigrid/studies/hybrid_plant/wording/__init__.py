"""What the terminal and the report say of a case."""
