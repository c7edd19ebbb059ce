"""A village's supplier sets hourly prices for power and heat. A biogas plant and the households respond.

After Lv and Gao (2024), Information System and Smart City 3(1), doi 10.59400/issc.v3i1.552. Equation and
table numbers in this folder are that paper's.
"""
