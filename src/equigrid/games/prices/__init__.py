"""A leader's best price, against a follower who answers it."""
