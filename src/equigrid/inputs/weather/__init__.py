"""Weather files, and checks that only weather allows."""
