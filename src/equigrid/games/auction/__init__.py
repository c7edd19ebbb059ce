"""One bidder against a market that clears by a linear program, and pays its duals."""
