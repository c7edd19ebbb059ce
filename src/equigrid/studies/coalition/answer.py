"""The study's question, and its answer in words. The first sentence can stand alone."""

from collections.abc import Iterator

from equigrid.results.finished import Results
from equigrid.results.wording import amount, listing, pays_back, percent


def answer(results: Results) -> Iterator[str]:
    row = results.table.loc[results.headline]
    known = row.dropna()
    gain = f", which is {percent(row['gain'])} more than they earn apart" if "gain" in known else ""
    verb = "make" if "backtest_shortfall" in known else "expect"
    profit = amount(row["daily_profit_coalition"])
    yield f"Together the three plants {verb} an operating profit of {profit} EUR a day{gain}."
    if "backtest_shortfall" in known:
        side = "less" if row["backtest_shortfall"] >= 0 else "more"
        yield (
            f"That is at the prices and weather that came, and {percent(abs(row['backtest_shortfall']))} {side} "
            f"than the {amount(row['expected_profit'])} EUR that their offers promised."
        )
        yield from _on_forecasts(results)
    if "daily_profit_wind" in known:
        shares = [f"{name} {amount(row[f'daily_profit_{name}'])}" for name in ("wind", "biomass", "solar")]
        stable = "no group would do better alone" if row["in_core"] else "some group would do better alone"
        yield f"The shares are {listing(shares)} EUR a day, and {stable}."
    if "npv_biomass" in known:
        yield (
            f"The biomass plant's NPV is {amount(row['npv_biomass'])} EUR in the coalition, and "
            f"{amount(row['npv_biomass_alone'])} EUR alone. In the coalition it {pays_back(row['payback_biomass'])}."
        )
        yield "No investment is known for wind and solar, so their profits, and the coalition's, are before any."


def _on_forecasts(results: Results) -> Iterator[str]:
    if results.settings[results.headline].tree.forecast == "simulated":
        yield "The forecasts behind the offers are simulated, with an assumed error."
        return
    yield "The offers rest on the days before, with December as January's past, and on no weather forecast."
    both = results.varying(forecast="tree.forecast").set_index("forecast")
    if len(both) == 2 and "npv_biomass" in (other := both.loc["simulated"].dropna()):
        yield (
            f"With simulated forecasts, cooperation adds {percent(other['gain'])}, and the biomass plant's NPV in the "
            f"coalition is {amount(other['npv_biomass'])} EUR."
        )
