"""A game between the owners of the components of a user's own PyPSA network."""
