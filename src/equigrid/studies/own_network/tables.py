"""The study's tables, beside its indicators."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from equigrid.games.cooperative.shares import members_of
from equigrid.results.finished import Results
from equigrid.studies.own_network.appraisal.experiments import owners_table, showcases
from equigrid.studies.own_network.indicators import SHARES, per_year


def tabulate(results: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    games, shown = results.table["game"], showcases(results)
    listed = {"shares": (["share_profit"], SHARES), "who_gains": (["bid", "cournot"], ("margin", "gain"))}
    for name, (kinds, columns) in listed.items():
        if tables := {case: owners_table(results, case, *columns) for case in games.index[games.isin(kinds)]}:
            yield name, pd.concat(tables, names=["case"]).reset_index()
    records = {game: results.record(case) for game, case in shown.items()}
    if outputs := {shown[game]: (per_year(r) * r["output"]).to_series() for game, r in records.items()}:
        yield "energy", pd.concat(outputs, names=["case"]).rename("output_mwh_per_year").reset_index()
    if "value" in records.get("share_profit", ()):
        yield "coalitions", _coalitions(records["share_profit"]).assign(case=shown["share_profit"])
    if "set_price" in records:
        yield "price_trace", price_trace(records["set_price"]).assign(case=shown["set_price"])
    if "bid" in records:
        yield (
            "offers",
            records["bid"]["offer"].to_series().rename("offer_per_mwh").reset_index().assign(case=shown["bid"]),
        )


def price_trace(record: xr.Dataset) -> pd.DataFrame:
    yearly = {"sold_mwh_per_year": record["trace_sold"], "margin_per_year": record["trace_margin"]}
    return pd.DataFrame(
        {"price_per_mwh": record["trace_price"], **{k: per_year(record) * v for k, v in yearly.items()}}
    )


def _coalitions(record: xr.Dataset) -> pd.DataFrame:
    owners, values = record["owner"].to_numpy(), per_year(record) * record["value"].to_numpy()
    members = [" + ".join(members_of(bits, owners)) for bits in range(len(values))]
    return pd.DataFrame({"members": members, "value_per_year": values}).iloc[1:]
