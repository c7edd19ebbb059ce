"""Games between players. Nothing here knows about energy."""
