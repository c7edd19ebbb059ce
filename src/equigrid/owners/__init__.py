"""Games between the owners of any PyPSA network: sharing a profit, setting a price, and bidding."""
