"""The paper's figures beside ours. It prints no sizes or series, so none of its results can be recomputed."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from equigrid.results.finished import Results
from equigrid.results.validation import Row, holds, near
from equigrid.studies.rural_energy.experiments import STRATEGIES, contest, history
from equigrid.studies.rural_energy.indicators import daily_accounts
from equigrid.studies.rural_energy.settings import Appraisal, Operation
from equigrid.studies.rural_energy.tariffs import Bands, by_hour

UPWARDS = (
    "Eq. 59 weighs the supplier's revenue above the bills, so better prices are higher ones. The baseline is arbitrary."
)


def compare(results: Results) -> Iterator[Row]:
    prices = Appraisal().prices
    same = np.allclose(Bands.of(prices).upper[24:48], by_hour(prices, prices.grid.high))
    yield Row("Table 3's residential ceiling is Table 4's grid price", "arithmetic", "True", str(same), bool(same), "")
    evolved, default = contest(results)
    if "composite" in evolved:
        assert isinstance(results.base, Operation)
        yield from _against_first_generation(results.base, evolved["composite"])
    yield from _strategies({name: history(record) for name, record in evolved.items()})
    if evolved and default:
        ours = float(default["fitness"].weighted(default["weight"]).mean())
        runs = np.concatenate([history(record).isel(generation=-1) for record in evolved.values()])
        why = f"Price updates reach {ours:.1f} and the best run {runs.max():.1f}."
        yield holds("Evolution", "reaches the equilibrium (within 1 CNY a day)", runs >= ours - 1, "runs", why)


def _against_first_generation(settings: Operation, record: xr.Dataset) -> Iterator[Row]:
    before, after = (daily_accounts(settings, record, prefix) for prefix in ("first_", ""))
    for actor, published in (("supplier", 0.054), ("plant", 0.04)):
        old, new = (revenue - cost for revenue, cost in (before[actor], after[actor]))
        yield near(
            f"Change of the {actor}'s profit from the first generation",
            "level",
            published,
            (new - old) / abs(old),
            0.02,
            UPWARDS,
        )
    change = after["plant"][1] / before["plant"][1] - 1
    yield near("Change of the plant's cost from the first generation", "level", -0.045, change, 0.02, UPWARDS)
    yield holds("The user's cost", "rises from the first generation", [after["user"][1] > before["user"][1]], "cases")


def _strategies(histories: dict[str, xr.DataArray]) -> Iterator[Row]:
    """A difference counts if it is more than twice its standard error."""
    claims = (("best2", "ends above", -1), ("rand2", "ends above", -1), ("rand2", "is half-way ahead of", None))
    for other, claim, generation in claims if "composite" in histories else ():
        if other in histories and histories[other].sizes["run"] > 1:
            at = generation or histories[other].sizes["generation"] // 2
            ours, theirs = (histories[name].isel(generation=at).to_numpy() for name in ("composite", other))
            error = np.sqrt(ours.var(ddof=1) / len(ours) + theirs.var(ddof=1) / len(theirs))
            lead = ours.mean() - theirs.mean()
            computed = f"{lead:+.1f} CNY/day, standard error {error:.1f}"
            why = f"Mean of {len(ours)} runs each. The paper shows one, and does not give its settings."
            yield Row(
                "The composite mutation", "trend", f"{claim} {STRATEGIES[other]}", computed, bool(lead > 2 * error), why
            )
