"""Bidders against a market that clears at least cost, and pays its duals."""
