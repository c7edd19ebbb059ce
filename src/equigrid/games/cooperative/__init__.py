"""Fair shares of what players earn together."""
