"""The study's tables, beside its indicators."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.results.finished import Results
from equigrid.studies.coalition.indicators import shared_value
from equigrid.studies.coalition.paper.experiments import showcase


def tabulate(results: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    tables: dict[str, dict[str, pd.DataFrame]] = {"offer_curves": {}, "coalitions": {}, "shares": {}}
    shown = showcase(results)
    for case in results.table.index:
        record = results.record(case)
        if case == shown or results.table.at[case, "group"] in ("base", "variant"):
            tables["offer_curves"][case] = offer_curves(record)
        names = [name for name in ("profit", "cvar", "value", "value_bound", "expected_profit") if name in record]
        values = record[names].weighted(record["weight"]).mean("day")
        tables["coalitions"][case] = values.to_dataframe().add_suffix("_eur_per_day")
        if "share" in record:
            tables["shares"][case] = _shares(record, shared_value(values))
    for name, parts in tables.items():
        if parts:
            yield name, pd.concat(parts, names=["case"]).reset_index()


def _shares(record: xr.Dataset, daily_value: xr.DataArray) -> pd.DataFrame:
    days = record["weight"].sum()
    share = record["share"] / days
    alone = daily_value.sel(coalition=record["member"], drop=True)
    shares = xr.Dataset({"share": share, "surplus": share - alone, "error": record["share_error"] / days})
    table = shares.to_dataframe()[list(shares)].add_suffix("_eur_per_day")
    return table.join(record["in_core"].to_series())


def offer_curves(record: xr.Dataset) -> pd.DataFrame:
    """The coalition's day-ahead bids, as blocks of rising price for each unit and hour.

    The first block has no price: it is to be sold at whatever the market's floor is, because the
    commitment is already made. It is negative if batteries buy.
    Each later block adds `block_mw` from its price upwards.
    """
    rows = []
    prices = record["day_ahead_price"].transpose("day", "hour", "da").to_numpy()
    for unit in ("wind", "block"):
        offers = record[f"offer_{unit}"].transpose("day", "hour", "da").to_numpy().round(1) + 0.0
        for day, hour in np.ndindex(prices.shape[:2]):
            order = prices[day, hour].argsort()
            total = np.maximum.accumulate(offers[day, hour, order])
            price = np.append(np.nan, prices[day, hour, order][1:].round(2))
            added = np.diff(total, prepend=0).round(1)
            for step, i in enumerate(np.flatnonzero(added != 0), start=1):
                rows.append((record["day"].values[day], unit, hour, step, price[i], added[i], total[i]))
    columns = ["day", "unit", "hour_beginning", "step", "price_eur_per_mwh", "block_mw", "total_mw"]
    return pd.DataFrame(rows, columns=columns).set_index(columns[:4])
