"""Demand charges: a price on each calendar month's highest import."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pypsa

from equigrid.model.parts import ExtraSeries, Parts
from equigrid.model.step_rules import GENERATION, Limit, Variable, step_rule

MONTHLY_PEAK = "tariff.monthly_peak"
PEAK = "Generator-peak"


def demand_charge(name: str, cost: pd.Series, months: pd.Series) -> Parts:
    """On the output of the generator of this `name`. `cost` and `months` are as the functions below give them."""
    return [
        ExtraSeries("Generator", name, "peak_cost", cost),
        ExtraSeries("Generator", name, "peak_month", months),
    ]


def months_of(local_time: pd.DatetimeIndex) -> np.ndarray:
    """The number of each step's month."""
    return np.asarray(local_time.month, dtype=float)


def cost_of_the_peak(
    per_kw_month: float | tuple[float, ...], local_time: pd.DatetimeIndex, step_h: float
) -> np.ndarray:
    """The charge spread over each month's steps, for each MW and hour. `local_time` is that of one year at most.

    A month of which only some days are solved bears their part of it.
    """
    month = local_time.month.to_numpy()
    solved_h = step_h * np.bincount(month)[month]
    calendar_h = 24.0 * local_time.days_in_month.to_numpy()
    # When the clocks change, a whole month is an hour longer or shorter.
    hours = np.where(abs(solved_h - calendar_h) <= 2, solved_h, calendar_h)
    return 1000 * np.broadcast_to(per_kw_month, 12)[month - 1] / hours


@step_rule(MONTHLY_PEAK, links_days=True)
def monthly_peaks(network: pypsa.Network, names: list[str]) -> Iterator[Variable | Limit]:
    """Each calendar month's highest import is charged for.

    import[t] <= peak[t], where the peak is the same in all steps of a month
    """
    series = network.generators_t
    table = network.generators.loc[names]
    sizes = table["p_nom"].mask(table["p_nom_extendable"], np.inf).tolist()
    cost = series["peak_cost"][names].to_numpy()
    months = series["peak_month"][names[0]].to_numpy()
    yield Variable(PEAK, names, sizes, cost, months, highest_of=GENERATION)
    for name in names:
        yield Limit(f"peak of {name}", {(GENERATION, name): 1.0, (PEAK, name): -1.0}, 0.0)
