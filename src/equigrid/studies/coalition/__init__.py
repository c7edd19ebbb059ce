"""A wind park, a biomass boiler and a solar field bid together, and share what that gains.

After Khaloie, Toubeau, Vallee, Lai and Lai, "An Innovative Coalitional Trading Model for a Biomass Power
Plant Paired with Green Energy Resources". Equation and table numbers in this folder are that paper's.
"""
