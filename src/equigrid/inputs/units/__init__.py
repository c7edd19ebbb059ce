"""The unit that a file states, and the one that a study needs."""
