"""The study's tables, beside its indicators."""

from collections.abc import Iterable, Iterator

import pandas as pd
import xarray as xr

from equigrid.games.cooperative.shares import members_of
from equigrid.owners.investment import sizes_in
from equigrid.owners.market import OF_EACH_OWNER
from equigrid.results.finished import Results
from equigrid.studies.own_network.appraisal.experiments import case_of_each_game, owners_table
from equigrid.studies.own_network.indicators import SHARES, per_year


def tabulate(results: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    games = results.table["game"]
    shared = games.index[games == "share_profit"]
    if len(shared):
        yield "shares", _by_case_and_owner(results, shared, *SHARES, "market_margin")
    in_market = games.index[games == "market"]
    if len(in_market):
        yield "market", _by_case_and_owner(results, in_market, "margin", *OF_EACH_OWNER)
    strategic = games.index[games.isin(["set_price", "bid", "cournot", "invest"])]
    if len(strategic):
        yield "who_gains", _by_case_and_owner(results, strategic, "margin", "market_margin", "gain", "could_gain")
    if sizes := {case: sizes_in(results.record(case)) for case in games.index[games == "invest"]}:
        yield "sizes", pd.concat(sizes, names=["case"]).reset_index()

    cases = case_of_each_game(results)
    records = {game: results.record(case) for game, case in cases.items()}
    if records:
        outputs = {cases[game]: (per_year(record) * record["output"]).to_series() for game, record in records.items()}
        yield "energy", pd.concat(outputs, names=["case"]).rename("output_mwh_per_year").reset_index()
    if "share_profit" in records and "value" in records["share_profit"]:
        yield "coalitions", _coalitions(records["share_profit"]).assign(case=cases["share_profit"])
    if "set_price" in records:
        yield "price_trace", price_trace(records["set_price"]).assign(case=cases["set_price"])
    if "bid" in records:
        offers = records["bid"]["offer"].to_series().rename("offer_per_mwh")
        yield "offers", offers.reset_index().assign(case=cases["bid"])


def price_trace(record: xr.Dataset) -> pd.DataFrame:
    """What the leader sells and earns at each price that was tried."""
    return pd.DataFrame(
        {
            "price_per_mwh": record["trace_price"],
            "sold_mwh_per_year": per_year(record) * record["trace_sold"],
            "margin_per_year": per_year(record) * record["trace_margin"],
        }
    )


def _by_case_and_owner(results: Results, cases: Iterable[str], *indicators: str) -> pd.DataFrame:
    tables = {case: owners_table(results, case, *indicators) for case in cases}
    return pd.concat(tables, names=["case"]).reset_index()


def _coalitions(record: xr.Dataset) -> pd.DataFrame:
    """The value of each, except the empty one."""
    owners = record["owner"].to_numpy()
    values = per_year(record) * record["value"].to_numpy()
    members = [" + ".join(members_of(bits, owners)) for bits in range(len(values))]
    return pd.DataFrame({"members": members, "value_per_year": values}).iloc[1:]
