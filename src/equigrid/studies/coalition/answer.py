"""The study's question, and its answer in words. The first sentence can stand alone."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from equigrid.results.finished import Results
from equigrid.results.wording import amount, listing, pays_back, percent
from equigrid.studies.coalition.settings import CoalitionSettings


def answer(results: Results) -> Iterator[str]:
    row = results.table.loc[results.headline]
    known = row.dropna()
    members = list(results.settings[results.headline].capacities_mw)
    gain = f", which is {percent(row['gain'])} more than they earn apart" if "gain" in known else ""
    verb = "make" if "backtest_shortfall" in known else "expect"
    profit = amount(row["daily_profit_coalition"])
    yield f"Together the {len(members)} plants {verb} an operating profit of {profit} EUR a day{gain}."
    if known.get("gain_from_block"):
        block = f"{100 * row['gain_from_block']:.1f}"
        bidding = f"{100 * row['gain_from_bidding']:.1f}"
        yield f"Of that gain, {block} points come from sharing the power block, and {bidding} from bidding as one."
    yield from _on_exact_forecasts(results)
    if "backtest_shortfall" in known:
        side = "less" if row["backtest_shortfall"] >= 0 else "more"
        yield (
            f"That is at the prices and weather that came, and {percent(abs(row['backtest_shortfall']))} {side} "
            f"than the {amount(row['expected_profit'])} EUR that their offers promised."
        )
        yield from _on_forecasts(results)
    if f"daily_profit_{members[0]}" in known:
        shares = [f"{name} {amount(row[f'daily_profit_{name}'])}" for name in members]
        stable = "no group would do better alone" if row["in_core"] else "some group would do better alone"
        yield f"The shares are {listing(shares)} EUR a day, and {stable}."
    yield from _on_investments(row, members)


def _on_investments(row: pd.Series, members: list[str]) -> Iterator[str]:
    appraised = [name for name in members if f"npv_{name}" in row.dropna()]
    others = [name for name in members if name not in appraised]
    for name in appraised:
        yield (
            f"The NPV of {name} is {amount(row[f'npv_{name}'])} EUR in the coalition, and "
            f"{amount(row[f'npv_{name}_alone'])} EUR alone. In the coalition it {pays_back(row[f'payback_{name}'])}."
        )
    if appraised and others:
        yield f"No investment is known for {listing(others)}, so that profit, and the coalition's, is before any."


def _on_exact_forecasts(results: Results) -> Iterator[str]:
    cases = results.on_typical_days.varying(
        tests="tree.test_scenarios", price="tree.price_spread", weather="tree.weather_spread", forecast="tree.forecast"
    )
    is_exact = cases["price"] + cases["weather"] == 0
    if is_exact.any() and not is_exact.all() and cases["gain"].notna().all():
        with_errors = percent(cases.loc[~is_exact, "gain"].iloc[0])
        without = percent(cases.loc[is_exact, "gain"].iloc[0])
        yield (
            f"On the paper's days the gain is {with_errors} with the assumed errors of "
            f"the forecasts, and {without} without them."
        )


def _on_forecasts(results: Results) -> Iterator[str]:
    if results.settings[results.headline].tree.forecast == "simulated":
        yield "The forecasts behind the offers are simulated, with an assumed error."
        return
    yield "The offers rest on the days before, with December as January's past, and on no weather forecast."
    both = results.varying(forecast="tree.forecast").set_index("forecast")
    if len(both) != 2:
        return
    other = both.loc["simulated"].dropna()
    if "npv_biomass" in other:
        yield (
            f"With simulated forecasts, cooperation adds {percent(other['gain'])}, and the biomass plant's NPV in the "
            f"coalition is {amount(other['npv_biomass'])} EUR."
        )


def plant_by_owner(settings: CoalitionSettings, record: xr.Dataset) -> dict[str, str]:
    plants = {}
    for name, mw in settings.capacities_mw.items():
        plants[name] = f"{amount(mw)} MW"
        if settings.is_battery(name):
            plants[name] += f" for {settings.members[name].hours:g} hours"
    return plants
