"""Speed, memory and accuracy, each beside its baseline: `make bench`, or `make bench ONLY=dry_run`."""

import os

# Benchmarks open networks with PyPSA, which would ask the internet for its latest version.
os.environ.setdefault("PYPSA_GENERAL__ALLOW_NETWORK_REQUESTS", "false")
