"""The items of what each owner takes in a year, before the payments that share the gain."""

MONEY = {
    "sales": "its plants' output, at the price at the connection",
    "purchases": "what its stores and electrolysers draw beyond that output",
    "contracts": "what agreed prices for output add to the market's",
    "baseload": "likewise, of a flat delivery",
    "load_savings": "what its loads gain against buying everything from the grid",
    "demand_charges": "what its loads alone would pay on their peaks, less its part of what the site pays",
    "reserves": "for the power that its stores hold ready",
    "hydrogen": "what its hydrogen is sold for",
    "running_cost": "fuel, wear and other costs for each MWh",
    "penalties": "for baseload that is not delivered",
    "tolls": "received, less those paid",
    "access_fee": "on its right to export",
}
"""Costs are negative, so these add up to its takings."""
OTHERS = {
    "energy": "MWh that all its plants give, in the hours in which they give more than they draw",
    "net_energy": "MWh that they give, less those that they draw",
    "curtailed": "MWh of wind or sun that are not used",
    "due": "MWh of its loads, baseloads and deliveries of hydrogen",
    "undelivered": "the part of those that the site does not deliver",
    "consumed": "MWh that its loads need and its electrolysers draw",
    "unmatched": "its part of what the site imports, and its load that goes unserved",
    "hydrogen_kg": "the hydrogen that it sells",
}
ITEMS = [*MONEY, *OTHERS]
AT_MARKET_PRICES = ("sales", "purchases", "load_savings", "demand_charges", "reserves", "hydrogen", "penalties")
