"""Games between the owners of any PyPSA network: sharing a profit, setting a price, bidding, and Cournot's."""
