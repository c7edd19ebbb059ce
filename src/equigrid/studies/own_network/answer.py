"""The study's question, and its answer in words. The first sentence can stand alone."""

from collections.abc import Iterator

import xarray as xr

from equigrid.games.status import NO_EQUILIBRIUM
from equigrid.results.finished import Results
from equigrid.results.wording import amount, listing, pays_back, signed
from equigrid.studies.own_network.appraisal.experiments import owners_table, showcases
from equigrid.studies.own_network.appraisal.incomes import incomes_of
from equigrid.studies.own_network.appraisal.investments import owned_plant
from equigrid.studies.own_network.settings import Appraisal

MAX_NAMED = 5
UNITS = {"Store": "MWh", "Line": "MVA", "Transformer": "MVA"}


def answer(results: Results) -> Iterator[str]:
    for game, case in showcases(results).items():
        yield from {"share_profit": _shares, "set_price": _price, "bid": _bids, "cournot": _quantities}[game](
            results, case
        )


def _shares(results: Results, case: str) -> Iterator[str]:
    row, money = results.table.loc[case], f"{results.currency} a year"
    table = owners_table(results, case, "margin", "alone", "payback").sort_values("margin", ascending=False)
    method = results.settings[case].finance.shared_by
    shares = [f"{owner} gets {amount(row[f'{method}_{owner}'])}" for owner in table["alone"].dropna().index[:4]]
    yield (
        f"Together the owners lower the system's cost by {amount(row['value_of_all'])} {money}, of which "
        f"{listing(shares)}."
    )
    if abs(blackout := sum(row.get(f"avoided_blackout_{owner}", 0.0) for owner in table.index)) > 1e-3 * abs(
        row["value_of_all"]
    ):
        yield f"Their plant avoids blackouts worth {amount(blackout)} {money}, which is no income."
    if table["alone"].sum() > row["value_of_all"] + 1e-6 * abs(row["value_of_all"]):
        yield (
            f"Each alone would be worth {amount(table['alone'].sum())} in sum, so they are in part rivals, and no "
            "shares can leave all as well off."
        )
    if "payback" in table:
        yield (
            "On these shares, "
            f"{listing([f'{o} {pays_back(years)}' for o, years in table['payback'].dropna().iloc[:4].items()])}."
        )
    if row["status"] == "heuristic":
        yield "The shares are sampled, and tables/shares.csv has their intervals."


def _price(results: Results, case: str) -> Iterator[str]:
    row, (leader,) = results.table.loc[case], results.settings[case].game.leaders
    if row["status"] == "no_trade":
        yield f"At no price above its cost does {leader} sell anything."
        return
    capped = ", which is the cap" if row["price"] >= row["price_cap"] * (1 - 1e-9) else ""
    yield (
        f"Setting one price, {leader} asks {amount(row['price'])} {results.currency}/MWh{capped}, and "
        f"earns {amount(row[f'margin_{leader}'])} {results.currency} a year above its running cost."
    )


def _bids(results: Results, case: str) -> Iterator[str]:
    row, leaders = results.table.loc[case], list(results.settings[case].game.leaders)
    if row["status"] in NO_EQUILIBRIUM:
        yield f"Answering each other's offers in turn, {listing(leaders)} reach no equilibrium."
        return
    verbs = ("together gain", "together lose") if leaders[1:] else ("gains", "loses")
    yield (
        f"With offers of up to {amount(row['price_cap'])} {results.currency}/MWh, {listing(leaders)} "
        f"{signed(row['leader_gain'], results.currency, *verbs)} a year over "
        f"bidding at cost, and all others together {signed(-row['cost_to_others'], results.currency, 'gain', 'lose')}."
    )


def _quantities(results: Results, case: str) -> Iterator[str]:
    row, currency = results.table.loc[case], results.currency
    yield (
        f"When the firms choose their quantities, the load's mean price is {amount(row['mean_price'])} "
        f"{currency}/MWh, against {amount(row['competitive_mean_price'])} under competition. They together "
        f"{signed(row['leader_gain'], currency, 'gain', 'lose')} a year, and all others "
        f"{signed(-row['cost_to_others'], currency, 'gain', 'lose')}."
    )


def plant_by_owner(settings: Appraisal, record: xr.Dataset) -> dict[str, str]:
    plant, found = owned_plant(record).query("size > 0").sort_values("size", ascending=False, kind="stable"), {}
    for owner in incomes_of(settings, record).table.index:
        own = plant[plant["owner"] == owner]
        largest = own[["name", "size", "kind"]].to_numpy()[:MAX_NAMED]
        named = [f"{name} ({amount(size)} {UNITS.get(kind, 'MW')})" for name, size, kind in largest]
        found[owner] = listing(named + [f"{len(own) - MAX_NAMED} more"] * (len(own) > MAX_NAMED))
    return found
