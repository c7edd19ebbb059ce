"""What plant trades with: the grid connection, tariffs, reserves and contracts."""
