"""A network whose snapshots are several years, one after another, each of which is run on its own."""

from itertools import pairwise

import numpy as np
import pypsa
import xarray as xr

from equigrid.model.networks import as_dataset, from_dataset
from equigrid.model.rules import rule, rules_of, store_rules
from equigrid.plant.storage import close_each_period

EACH_YEAR_ALONE = "years.each_alone"


@rule(EACH_YEAR_ALONE, links_days=True)
def each_year_alone(network: pypsa.Network, hours: list[int]) -> None:
    """Each year is run on its own: stores end it as they began it, and it has its own budget of fuel.

    `hours` has the length of each year. For each year and generator, and for each year and store:

        sum of p over the year <= e_sum_max                    (MWh)
        level before its first hour = level in its last hour   (MWh)
    """
    model = network.model
    rationed = network.generators["e_sum_max"].loc[np.isfinite]
    for number, year in enumerate(spans(hours) if len(rationed) else ()):
        output = model["Generator-p"].sel(name=rationed.index).isel(snapshot=year).sum("snapshot")
        model.add_constraints(output <= xr.DataArray(rationed), name=f"fuel of year {number + 1}")
    close_each_period(network, hours)


def spans(hours: list[int]) -> list[slice]:
    """The positions of each year's snapshots."""
    return [slice(start, end) for start, end in pairwise([0, *np.cumsum(hours).tolist()])]


def split_into_years(network: pypsa.Network, hours: list[int]) -> list[pypsa.Network]:
    """Each year as a network in which every hour counts once. A network of one year is returned itself."""
    if len(hours) == 1:
        return [network]
    # PyPSA's own `copy` of some snapshots takes seconds.
    saved = as_dataset(network)
    other_rules = [each for each in rules_of(network) if each.name != EACH_YEAR_ALONE]
    years = []
    for span in spans(hours):
        year = from_dataset(saved.isel(snapshots=span))
        year.snapshot_weightings = year.snapshot_weightings.assign(objective=1.0, generators=1.0)
        store_rules(year, other_rules)
        years.append(year)
    return years
