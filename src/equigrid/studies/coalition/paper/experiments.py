"""The paper's experiments, picked out of whatever cases a run holds."""

import pandas as pd

from equigrid.results.finished import Results

SIZE = {"capacity_mw": "biomass.capacity_mw", "fuel_t": "biomass.fuel_t_per_day"}
FUEL_COST = {"fuel_factor": "biomass.fuel_cost_factor"}
UPKEEP = {"om": "biomass.om_eur_per_mwh"}
DISCOUNT = {"rate": "finance.discount_rate"}
TREE = {name: f"tree.{name}" for name in ("day_ahead", "adjustment", "balancing", "generation")}
WAYS = {"biomass_alone": "Alone", "biomass": "In the coalition"}


def yearly(results: Results, **keys: str) -> pd.DataFrame:
    """The cases of a whole year that differ from the base in no other setting, in order of these."""
    table = results.varying(**keys, tests="tree.test_scenarios").drop_duplicates(list(keys))
    return table[table["simple_payback_biomass"].notna()] if "simple_payback_biomass" in table else table.iloc[:0]


def one_date(results: Results) -> pd.DataFrame:
    """The cases of a single date that differ from the base only in their trees, smallest first."""
    others = ("days.period", "game.coalitions", "tree.test_scenarios")
    table = results.table.loc[results.differing_only_in(*TREE.values(), *others)]
    return table[table["solved_on"] == "one date"].sort_values("scenarios")


def showcase(results: Results) -> str:
    """The paper's day with all coalitions; failing that, the base or any case with them; failing that, any."""
    for table in (one_date(results), results.table.loc[[results.headline]], results.table):
        shared = table[table["gain"].notna()]
        if len(shared):
            return str(shared.index[0])
    return str(results.table.index[0])
