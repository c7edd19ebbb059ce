"""The study's algorithms, and the checks of their answers."""
