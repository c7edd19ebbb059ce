"""Working out a run's jobs, before any of them starts."""
