"""Exact bi-level optimisation. docs/how-to/bilevel.md describes the method and its limits."""
