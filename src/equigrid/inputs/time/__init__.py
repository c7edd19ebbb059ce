"""From a table's dates and times to the hours of the model's year."""
