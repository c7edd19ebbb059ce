"""A hydro, wind, solar and pumped-storage base sells over a DC line to a thermal region.

After Zhang, Patelli, Zhou, Chen, Lian and Xu (2025), Renewable Energy 240, 122205. Equation and table
numbers in this folder are that paper's.
"""
