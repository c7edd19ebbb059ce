"""What a network's parts stand for, where PyPSA has no attribute to say it: energy, shedding and elastic demand."""

import pandas as pd
import pypsa

from equigrid.model.ownership import owner_by_name
from equigrid.model.steps import by_step, static

ELECTRICITY = "electricity"
SHEDS = "sheds_load"
"""A column of the generators, which overrides the guess of `shedding`."""
IS_ENERGY = "is_energy"
"""A column of the buses, which overrides the guess of `carriers`."""

ELECTRIC = r"(?:ac|dc|hvdc|hvac|el|elec|electric\w*|power|low voltage|)"
MATTER = r".*(?:co2|co₂|carbon|emission).*|(?:fresh |sea )?water|steel|cement|clinker|hbi"
MASS_OR_VOLUME = r"(?:[kmg]?t|tonnes?|tons?|kg|m3|m³|l|litres?)(?:[^a-z].*|co2.*)?"
ENERGY_OR_POWER = r"Wh?(?![a-z])"
CO2_BUS = r"^co2(?![a-z])|(?<![a-z])co2$|atmosphere"
SHEDDING = (
    r"(?<![a-z])(?:load[ _-]?shed(?:ding|der)?|shedding|unserved|lost[ _-]?load|loss[ _-]of[ _-]load|voll|unmet"
    r"|blackout|(?:not|non)[ _-]?(?:served|supplied)|load[ _-]curtailment)(?![a-z])"
)
PERHAPS_SHEDDING = r"(?<![a-z])(?:shed|e?ens|deficit|(?<!base.)(?<!peak.)(?<!mid.)(?<!part.)load)(?![a-z])"
"""Words that real plants have in their names too, so they count only for what is dearer than all the rest."""
RESPONDING = r"demand|elastic|(?<![a-z])(?:load|ds[mr])(?![a-z])"


def carriers(network: pypsa.Network) -> pd.Series:
    """The carrier of each bus. All kinds of electricity are one, and a bus of something else than energy has none."""
    buses = static(network, "Bus")
    names = _as_text(buses["carrier"])
    units = _as_text(buses["unit"])
    is_matter = names.str.fullmatch(MATTER, case=False) | units.str.fullmatch(MASS_OR_VOLUME, case=False)
    # "AC" is PyPSA's default, so a bus of CO2 may have it.
    is_unlabelled_co2 = names.isin(["AC", ""]) & buses.index.str.contains(CO2_BUS, case=False)
    guess = ~(is_matter | is_unlabelled_co2) | units.str.contains(ENERGY_OR_POWER)
    is_energy = _stated_or_guessed(buses, IS_ENERGY, guess)
    is_electric = names.str.fullmatch(ELECTRIC, case=False)
    return names.mask(is_electric, ELECTRICITY).where(is_energy, "")


def shedding(network: pypsa.Network) -> pd.Index:
    """The generators whose output is unserved load. One with a quadratic cost is a demand curve instead."""
    generators = static(network, "Generator")
    cost = by_step(network, "Generator", "marginal_cost").max() / generators["sign"]
    surely = _named(generators, SHEDDING) | (generators["carrier"].str.lower() == "load")
    perhaps = _named(generators, PERHAPS_SHEDDING)
    dearest_plant = max(cost[~surely & ~perhaps], default=0.0)
    looks_like_shedding = surely | (perhaps & (cost > dearest_plant))
    has_no_owner = owner_by_name(network, "Generator") == ""
    guess = (cost > 0) & looks_like_shedding
    guess &= has_no_owner & ~_consuming(network) & ~_has_quadratic_cost(network)
    return generators.index[_stated_or_guessed(generators, SHEDS, guess)]


def elastic(network: pypsa.Network) -> pd.Index:
    """The generators that are demand curves: they take power, or stand for less of a fixed load."""
    generators = static(network, "Generator")
    is_demand = _consuming(network) | _named(generators, f"{SHEDDING}|{PERHAPS_SHEDDING}|{RESPONDING}")
    return generators.index[_has_quadratic_cost(network) & is_demand]


def withdrawals(network: pypsa.Network) -> pd.DataFrame:
    """What each load takes from its bus. Negative where it feeds in."""
    loads = static(network, "Load")
    return -by_step(network, "Load", "p_set") * loads["sign"] * loads["active"].astype(float)


def at_buses(network: pypsa.Network, kind: str, amounts: pd.DataFrame) -> pd.DataFrame:
    """Sums the amounts of some components of one kind by their bus."""
    bus_of_column = static(network, kind)["bus"][amounts.columns].to_numpy()
    summed = amounts.T.groupby(bus_of_column).sum().T
    buses = static(network, "Bus").index
    return summed.reindex(index=amounts.index, columns=buses, fill_value=0.0).astype(float)


def _consuming(network: pypsa.Network) -> pd.Series:
    """Which generators can take power from their bus."""
    is_reversed = static(network, "Generator")["sign"] < 0
    can_be_negative = (by_step(network, "Generator", "p_min_pu") < 0).any()
    return is_reversed | can_be_negative


def _has_quadratic_cost(network: pypsa.Network) -> pd.Series:
    return (by_step(network, "Generator", "marginal_cost_quadratic") > 0).any()


def _named(table: pd.DataFrame, pattern: str) -> pd.Series:
    """Which rows have the pattern in their carrier or name. "LoadShedding" counts as two words."""
    labels = table["carrier"].astype(str) + " " + table.index.astype(str)
    words = labels.str.replace(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", regex=True)
    return words.str.contains(pattern, case=False)


def _as_text(column: pd.Series) -> pd.Series:
    return column.fillna("").astype(str).str.strip()


def _stated_or_guessed(table: pd.DataFrame, column: str, guess: pd.Series) -> pd.Series:
    """The column's yes or no in each row that has one, and elsewhere the guess."""
    stated = pd.to_numeric(table[column], errors="coerce") if column in table else pd.Series(index=table.index)
    return stated.astype(float).fillna(guess.astype(float)) > 0
