"""A wind and solar operator buys power from biomass stations to keep its agreed feed-in.

After Huang, Wang and Xu (2023), Journal of Cleaner Production 403, 136806. Equation and table numbers in
this folder are that paper's.
"""
