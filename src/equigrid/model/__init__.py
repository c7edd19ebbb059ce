"""PyPSA's model of a network, with its rules and owners. Every study solves one."""
