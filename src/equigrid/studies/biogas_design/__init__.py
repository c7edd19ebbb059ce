"""An owner sizes a biogas, solar and wind system for cost and exergy. Its operator then runs each day.

After Zhang, Zhang, Li and Sun (2025), IEEE Transactions on Industry Applications, doi 10.1109/TIA.2024.3524950.
Equation and table numbers in this folder are that paper's.
"""
