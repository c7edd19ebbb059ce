"""The study's question, and its answer in words. The first sentence can stand alone."""

from collections.abc import Iterator

from equigrid.results.finished import Results
from equigrid.results.wording import amount, listing, pays_back, signed
from equigrid.studies.own_network.experiments import owners_table, showcases


def answer(results: Results) -> Iterator[str]:
    for game, case in showcases(results).items():
        yield from {"share_profit": _shares, "set_price": _price, "bid": _bids}[game](results, case)


def _shares(results: Results, case: str) -> Iterator[str]:
    row, money = results.table.loc[case], f"{results.currency} a year"
    table = owners_table(results, case, "margin", "alone", "payback").sort_values("margin", ascending=False)
    shares = [f"{owner} gets {amount(share)}" for owner, share in table["margin"].iloc[:4].items()]
    yield (
        f"Together the owners lower the system's cost by {amount(row['value_of_all'])} {money}, of which "
        f"{listing(shares)}."
    )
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
    row = results.with_settings(leader="game.leader").loc[case]
    if row["status"] == "no_trade":
        yield f"At no price above its cost does {row['leader']} sell anything."
        return
    capped = ", which is the cap" if row["price"] >= row["price_cap"] * (1 - 1e-9) else ""
    margin = row[f"margin_{row['leader']}"]
    yield (
        f"Setting one price, {row['leader']} asks {amount(row['price'])} {results.currency}/MWh{capped}, and "
        f"earns {amount(margin)} {results.currency} a year above its running cost."
    )


def _bids(results: Results, case: str) -> Iterator[str]:
    row = results.with_settings(leader="game.leader").loc[case]
    yield (
        f"With offers of up to {amount(row['price_cap'])} {results.currency}/MWh, {row['leader']} gains "
        f"{amount(row['leader_gain'])} {results.currency} a year over "
        f"bidding its cost, and all others together {signed(-row['cost_to_others'], results.currency, 'gain', 'lose')}."
    )
