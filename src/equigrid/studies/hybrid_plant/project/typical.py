"""What a careful analyst would assume of a plant, where its config says nothing.

docs/studies/hybrid_plant.md has the full reference of each source.
"""

from typing import NamedTuple

OWN = "equigrid's own round figure"


class Typical(NamedTuple):
    value: float
    source: str


UPKEEP_SHARES = {
    "wind": Typical(0.02, "NREL ATB"),
    "pv": Typical(0.022, "Danish Energy Agency"),
    "battery": Typical(0.025, "NREL ATB"),
    "pumped_storage": Typical(0.01, "DIW"),
    "biomass": Typical(0.033, "NREL ATB"),
    "biogas": Typical(0.078, "Danish Energy Agency"),
    "electrolyser": Typical(0.03, OWN),
}
"""Of the investment, each year."""

EFFICIENCIES = {
    "battery": Typical(0.88, OWN),
    "pumped_storage": Typical(0.78, OWN),
    "biomass": Typical(0.28, OWN),
    "biogas": Typical(0.38, OWN),
}
"""Over a store's round trip, or from fuel to power."""

SOURCES = {
    "turbine.model": "windpowerlib's copy of the maker's curve",
    "turbine.hub_height_m": OWN,
    "turbine.shear_exponent": "the one-seventh law",
    "turbine.wake_loss": "dena's mean of German wind farms",
    "turbine.availability_loss": "NREL SAM",
    "turbine.other_loss": "NREL SAM",
    "panel.derating": "NREL PVWatts",
    "panel.tilt_deg": OWN,
    "life_years": OWN,
    "cell_life_years": "NREL ATB",
    "kwh_per_kg": OWN,
    "min_load": OWN,
    "stack_share": OWN,
    "stack_life_years": OWN,
    "fuel_cost_per_mwh": "free fuel, such as waste",
}
"""Of the defaults that do not depend on the plant's kind, by their keys."""
