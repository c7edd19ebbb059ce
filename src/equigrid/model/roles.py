"""What a network's parts stand for, where PyPSA has no attribute to say it: energy, shedding and elastic demand."""

import pandas as pd
import pypsa

from equigrid.model.ownership import owner_by_name
from equigrid.model.steps import by_step, static

ELECTRICITY = "electricity"
SHEDS, IS_ENERGY = "sheds_load", "is_energy"
"""Columns of the generators and of the buses, which override the guesses below."""

ELECTRIC = r"(?:ac|dc|hvdc|hvac|el|elec|electric\w*|power|low voltage|)"
MATTER = r".*(?:co2|co₂|carbon|emission).*|(?:fresh |sea )?water|steel|cement|clinker|hbi"
MASS_OR_VOLUME = r"(?:[kmg]?t|tonnes?|tons?|kg|m3|m³|l|litres?)(?:[^a-z].*|co2.*)?"
SHEDDING = (
    r"(?<![a-z])(?:load[ _-]?shed(?:ding|der)?|shedding|unserved|lost[ _-]?load|loss[ _-]of[ _-]load|voll|unmet"
    r"|blackout|(?:not|non)[ _-]?(?:served|supplied)|load[ _-]curtailment)(?![a-z])"
)
PERHAPS_SHEDDING = r"(?<![a-z])(?:shed|e?ens|deficit|(?<!base.)(?<!peak.)(?<!mid.)(?<!part.)load)(?![a-z])"
"""Words that real plants have in their names too, so they count only for what is dearer than all the rest."""
RESPONDING = r"demand|elastic|(?<![a-z])(?:load|ds[mr])(?![a-z])"


def carriers(network: pypsa.Network) -> pd.Series:
    """Of each bus. All kinds of electricity are one, and a bus of something else than energy has none."""
    buses = static(network, "Bus")
    names, units = (buses[column].fillna("").astype(str).str.strip() for column in ("carrier", "unit"))
    matter = names.str.fullmatch(MATTER, case=False) | units.str.fullmatch(MASS_OR_VOLUME, case=False)
    unlabelled = names.isin(["AC", ""]) & buses.index.str.contains(
        r"^co2(?![a-z])|(?<![a-z])co2$|atmosphere", case=False
    )
    energy = _stated(buses, IS_ENERGY, ~(matter | unlabelled) | units.str.contains("Wh?(?![a-z])"))
    return names.mask(names.str.fullmatch(ELECTRIC, case=False), ELECTRICITY).where(energy, "")


def shedding(network: pypsa.Network) -> pd.Index:
    """The generators whose output is unserved load. One with a quadratic cost is a demand curve instead."""
    table = static(network, "Generator")
    cost = by_step(network, "Generator", "marginal_cost").max() / table["sign"]
    surely, perhaps = (
        _named(table, SHEDDING) | (table["carrier"].str.lower() == "load"),
        _named(table, PERHAPS_SHEDDING),
    )
    guess = (cost > 0) & (surely | (perhaps & (cost > max(cost[~surely & ~perhaps], default=0.0))))
    guess &= (owner_by_name(network, "Generator") == "") & ~_consuming(network) & ~_curved(network)
    return table.index[_stated(table, SHEDS, guess)]


def elastic(network: pypsa.Network) -> pd.Index:
    """The generators that are demand curves: they take power, or stand for less of a fixed load."""
    table = static(network, "Generator")
    return table.index[
        _curved(network) & (_consuming(network) | _named(table, f"{SHEDDING}|{PERHAPS_SHEDDING}|{RESPONDING}"))
    ]


def withdrawals(network: pypsa.Network) -> pd.DataFrame:
    """What each load takes from its bus. Negative where it feeds in."""
    loads = static(network, "Load")
    return -by_step(network, "Load", "p_set") * loads["sign"] * loads["active"].astype(float)


def at_buses(network: pypsa.Network, kind: str, amounts: pd.DataFrame) -> pd.DataFrame:
    """Sums the amounts of some components of one kind by their bus."""
    summed = amounts.T.groupby(static(network, kind)["bus"][amounts.columns].to_numpy()).sum().T
    return summed.reindex(index=amounts.index, columns=static(network, "Bus").index, fill_value=0.0).astype(float)


def _consuming(network: pypsa.Network) -> pd.Series:
    return (static(network, "Generator")["sign"] < 0) | (by_step(network, "Generator", "p_min_pu") < 0).any()


def _curved(network: pypsa.Network) -> pd.Series:
    return (by_step(network, "Generator", "marginal_cost_quadratic") > 0).any()


def _named(table: pd.DataFrame, pattern: str) -> pd.Series:
    words = table["carrier"].astype(str) + " " + table.index.astype(str)
    return words.str.replace(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", regex=True).str.contains(pattern, case=False)


def _stated(table: pd.DataFrame, column: str, guess: pd.Series) -> pd.Series:
    stated = pd.to_numeric(table[column], errors="coerce") if column in table else pd.Series(index=table.index)
    return stated.astype(float).fillna(guess.astype(float)) > 0
