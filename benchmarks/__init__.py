"""Speed, memory and accuracy, each beside its baseline: `make bench`, or `make bench ONLY=dry_run`."""
