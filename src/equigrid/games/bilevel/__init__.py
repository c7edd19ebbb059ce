"""Exact bi-level optimisation. docs/bilevel.md describes the method and its limits."""
