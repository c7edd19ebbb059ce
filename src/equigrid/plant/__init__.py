"""Each kind of equipment once. Sizes and costs are in the units of the study that uses it."""
