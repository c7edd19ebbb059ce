"""What the user's project consists of."""
