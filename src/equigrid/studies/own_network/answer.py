"""The study's question, and its answer in words. The first sentence can stand alone."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from equigrid.games.status import NO_EQUILIBRIUM
from equigrid.owners.investment import most_changed, sizes_in
from equigrid.results.answers import agreements, npvs_without_reserves
from equigrid.results.finished import Results
from equigrid.results.study import Agreement
from equigrid.results.wording import amount, listing, pays_back, signed
from equigrid.studies.own_network.appraisal.experiments import case_of_each_game, owners_table
from equigrid.studies.own_network.appraisal.incomes import incomes_of
from equigrid.studies.own_network.appraisal.plant_register import owned_plant
from equigrid.studies.own_network.appraisal.takings import sellers_in
from equigrid.studies.own_network.project.naming import short_listing
from equigrid.studies.own_network.settings import OwnNetworkSettings

MAX_OWNERS_NAMED = 4
MAX_PLANTS_NAMED = 5
UNITS = {"Store": "MWh", "Line": "MVA", "Transformer": "MVA"}


def answer(results: Results) -> Iterator[str]:
    sentences_of = {
        "market": _market,
        "share_profit": _shares,
        "set_price": _price,
        "bid": _bids,
        "cournot": _quantities,
        "invest": _sizes,
    }
    for game, case in case_of_each_game(results).items():
        yield from sentences_of[game](results, case)
        yield from npvs_without_reserves(results, case)
        if game != "market":
            yield f"In the market, with everyone at cost, {_margins(results, case, 'market_margin')} a year."


def _margins(results: Results, case: str, indicator: str) -> str:
    """The largest of them, in words."""
    margins = owners_table(results, case, indicator)[indicator].sort_values(key=abs, ascending=False)
    is_rounding = margins.abs() < 1e-7 * max(abs(results.table.at[case, "system_cost"]), 1.0)
    largest = margins.mask(is_rounding, 0.0).iloc[:MAX_OWNERS_NAMED]
    return listing([f"{owner} {signed(margin, results.currency, 'earns')}" for owner, margin in largest.items()])


def _paybacks(table: pd.DataFrame, opening: str) -> Iterator[str]:
    if "payback" in table:
        paybacks = table["payback"].dropna().iloc[:MAX_OWNERS_NAMED]
        clauses = [f"{owner} {pays_back(years)}" for owner, years in paybacks.items()]
        yield f"{opening}, {listing(clauses)}."


def _market(results: Results, case: str) -> Iterator[str]:
    row = results.table.loc[case]
    currency = results.currency
    table = owners_table(results, case, "margin", "payback").sort_values("margin", key=abs, ascending=False)
    margins = _margins(results, case, "margin")
    yield f"At nodal prices, {margins} a year, after running costs and the cost of any size that is chosen."
    yield (
        f"Consumers pay {amount(row['consumers_bill'])} {currency} a year, of which plant gets "
        f"{amount(row['plant_revenue'])} and the lines {amount(row['congestion_rent'])}."
    )
    if row["co2_rent"] > 1e-6 * abs(row["consumers_bill"]):
        yield f"The CO2 cap costs plant {amount(row['co2_rent'])} {currency} a year of that."
    if row["total_uplift"] > 1e-6 * abs(row["consumers_bill"]):
        yield f"Committed units lose {amount(row['total_uplift'])} {currency} a year, which nobody is taken to pay."
    yield from _paybacks(table, "At these prices")
    if results.settings[case].game.kind is None:
        yield "The load needs the owners' plant, so shares of what it saves would mostly be a price on outages."


def _shares(results: Results, case: str) -> Iterator[str]:
    row = results.table.loc[case]
    money = f"{results.currency} a year"
    value_of_all = row["value_of_all"]
    method = results.settings[case].finance.shared_by
    table = owners_table(results, case, "margin", "alone", "payback").sort_values("margin", ascending=False)

    largest = table["alone"].dropna().index[:MAX_OWNERS_NAMED]
    shares = [f"{owner} gets {amount(row[f'{method}_{owner}'])}" for owner in largest]
    verdict = (
        f"Together the owners lower the system's cost by {amount(value_of_all)} {money}, of which {listing(shares)}."
    )
    with_contracts = [owner for owner in table.index if row[f"contracts_{owner}"]][:MAX_OWNERS_NAMED]
    if with_contracts:
        margins = [f"{amount(table.at[owner, 'margin'])} for {owner}" for owner in with_contracts]
        verdict += f" With what contracts pay, the margin is {listing(margins)}."
    yield verdict

    avoided_blackouts = sum(row.get(f"avoided_blackout_{owner}", 0.0) for owner in table.index)
    if abs(avoided_blackouts) > 1e-3 * abs(value_of_all):
        yield f"Their plant avoids blackouts worth {amount(avoided_blackouts)} {money}, which is no income."

    each_alone = table["alone"].sum()
    if each_alone > value_of_all + 1e-6 * abs(value_of_all):
        yield (
            f"Each alone would be worth {amount(each_alone)} in sum, so they are in part rivals, and no "
            "shares can leave all as well off."
        )
    yield from _paybacks(table, "On these shares and contracts" if with_contracts else "On these shares")
    if row["status"] == "heuristic":
        yield "The shares are sampled, and tables/shares.csv has their intervals."


def _price(results: Results, case: str) -> Iterator[str]:
    row = results.table.loc[case]
    (leader,) = results.settings[case].game.leaders
    if row["status"] == "no_trade":
        yield f"At no price above its cost does {leader} sell anything."
        return
    capped = ", which is the cap" if row["price"] >= row["price_cap"] * (1 - 1e-9) else ""
    yield (
        f"Setting one price, {leader} asks {amount(row['price'])} {results.currency}/MWh{capped}, and "
        f"earns {amount(row[f'margin_{leader}'])} {results.currency} a year above its running cost."
    )


def _bids(results: Results, case: str) -> Iterator[str]:
    row = results.table.loc[case]
    currency = results.currency
    leaders = list(results.settings[case].game.leaders)
    if row["status"] in NO_EQUILIBRIUM:
        yield f"Answering each other's offers in turn, {listing(leaders)} reach no equilibrium."
        return
    gains = _who_gains(results, case, leaders)
    yield f"With offers of up to {amount(row['price_cap'])} {currency}/MWh, and against bidding at cost, {gains}."
    yield from _ranges(results, case, "offers")


def _who_gains(results: Results, case: str, strategists: list[str]) -> str:
    row = results.table.loc[case]
    verbs = ("together gain", "together lose") if len(strategists) > 1 else ("gains", "loses")
    own_gain = signed(row["leader_gain"], results.currency, *verbs)
    others_gain = signed(-row["cost_to_others"], results.currency, "gain", "lose")
    return f"{listing(strategists)} {own_gain} a year, and all others together {others_gain}"


def _ranges(results: Results, case: str, choices: str) -> Iterator[str]:
    """Where the best choices are not proven."""
    if results.table.at[case, "status"] != "bounded":
        return
    table = owners_table(results, case, "margin", "could_gain").nlargest(MAX_OWNERS_NAMED, "could_gain")
    for owner, margin, could_gain in table.query("could_gain > 0").itertuples():
        yield (
            f"With its best {choices}, {owner} earns from {amount(margin)} to {amount(margin + could_gain)} "
            f"{results.currency} a year: the {choices} shown reach the first, and none pass the second."
        )


def _sizes(results: Results, case: str) -> Iterator[str]:
    table = owners_table(results, case, "margin", "could_gain", "payback").dropna(subset="could_gain")
    firms = table.index.tolist()
    if results.table.at[case, "status"] in NO_EQUILIBRIUM:
        yield f"Answering each other's sizes in turn, {listing(firms)} reach no equilibrium."
        return
    sizes = sizes_in(results.record(case))
    sizes = sizes[sizes["owner"].isin(firms)]
    built = [
        f"{name} at {amount(size)} {UNITS.get(kind, 'MW')} (a planner: {amount(planned)})"
        for name, kind, _, size, planned in most_changed(sizes, MAX_PLANTS_NAMED).itertuples()
    ]
    whose = "their" if len(firms) > 1 else "its"
    yield f"Sizing for {whose} own gain, {listing(firms)} would build {listing(built)}."
    yield f"Against the planner's sizes, {_who_gains(results, case, firms)}."
    yield from _ranges(results, case, "sizes")
    yield from _paybacks(table, "At these sizes")


def _quantities(results: Results, case: str) -> Iterator[str]:
    row = results.table.loc[case]
    currency = results.currency
    firms_gain = signed(row["leader_gain"], currency, "gain", "lose")
    others_gain = signed(-row["cost_to_others"], currency, "gain", "lose")
    yield (
        f"When the firms choose their quantities, the load's mean price is {amount(row['mean_price'])} "
        f"{currency}/MWh, against {amount(row['competitive_mean_price'])} under competition. They together "
        f"{firms_gain} a year, and all others {others_gain}."
    )


def plant_by_owner(settings: OwnNetworkSettings, record: xr.Dataset) -> dict[str, str]:
    """Each owner's largest components, in words."""
    plant = owned_plant(record).query("size > 0").sort_values("size", ascending=False, kind="stable")
    described = {}
    for owner in incomes_of(settings, record).table.index:
        own = plant.loc[plant["owner"] == owner, ["name", "size", "kind"]]
        labels = [f"{name} ({amount(size)} {UNITS.get(kind, 'MW')})" for name, size, kind in own.to_numpy()]
        described[owner] = short_listing(labels, MAX_PLANTS_NAMED)
    return described


def contracts(results: Results) -> Iterator[Agreement]:
    return agreements(results, sellers_in(results.record(results.headline)))
