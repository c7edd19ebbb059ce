"""The study's question, and its answer in words. The first sentence can stand alone."""

from collections.abc import Iterator

import xarray as xr

from equigrid.results.finished import Results
from equigrid.results.wording import listing, percent, signed, sizes
from equigrid.studies.biomass_trade.settings import BiomassTradeSettings

NAMES = {"wind_large": "large turbines", "wind_small": "small turbines"}


def answer(results: Results) -> Iterator[str]:
    row = results.table.loc[results.headline]
    yield (
        f"With biomass as {percent(row['biomass_share'])} of its feed-in, the operator leaves "
        f"{percent(row['ulr_operator'])} of its agreed delivery unserved, and "
        f"{signed(row['profit_operator'], 'CNY a year', 'earns')}."
    )
    both = results.varying(allowed="trade.allowed")
    if len(both) == 2:
        without = both.iloc[0]
        trading = both.iloc[1]
        gain = trading["profit_operator"] - without["profit_operator"]
        yield (
            f"Against no trade it {signed(gain, 'CNY a year')}; {percent(without['ulr_operator'])} would then go "
            "unserved."
        )
    chosen = results.varying(chooses="feed_in.operator_chooses", allowed="trade.allowed").query("chooses")
    if len(chosen) == 2:
        without = chosen.iloc[0]
        trading = chosen.iloc[1]
        yield (
            f"Free to choose its feed-in, it would agree {percent(without['feed_in_share'])} of the region's load "
            f"without trade and {percent(trading['feed_in_share'])} with it. By trade it then "
            f"{signed(trading['profit_operator'] - without['profit_operator'], 'CNY a year')}."
        )
    elif len(both) == 2 and not results.base.feed_in.operator_chooses:
        yield "That is for a feed-in that it did not choose. Set `feed_in.operator_chooses` for a fair comparison."
    stations = results.indicators["profit"].sel(case=results.headline).drop_sel(actor="operator").sum()
    yield f"The biomass side {signed(float(stations), 'CNY a year', 'earns')}."
    if "typical" in row["solved_on"] and row["ulr_all_hours"] >= 0:
        yield f"Over every hour of the year, {percent(row['ulr_all_hours'])} goes unserved."


def plant_by_owner(settings: BiomassTradeSettings, record: xr.Dataset) -> dict[str, str]:
    plants = {NAMES.get(name, name): each.count * each.unit_mw for name, each in vars(settings.plants).items()}
    found = {"operator": listing(sizes(plants, "MW"))}
    for station in settings.stations:
        lines = {
            f"{name} waste": station.lines(name) * each.line_t_per_day for name, each in settings.waste.streams.items()
        }
        found[station.name] = f"lines for {listing(sizes(lines, 't a day')) or 'nothing'}"
    return found
