"""A project of the user's own: any plants, of any owners, behind one grid connection."""
