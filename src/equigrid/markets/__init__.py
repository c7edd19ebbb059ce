"""What plant trades with: the grid connection, and contracts."""
