"""The study's question, and its answer in words. The first sentence can stand alone."""

from collections.abc import Iterator

from equigrid.results.finished import Results
from equigrid.results.wording import amount, listing, pays_back, signed

CNY = "CNY"
ACTORS = {"supplier": "the supplier", "plant": "the biogas plant", "user": "the village"}


def answer(results: Results) -> Iterator[str]:
    row = results.table.loc[results.headline]
    gains = [f"{name} {signed(row[f'daily_gain_{actor}'], CNY)}" for actor, name in ACTORS.items()]
    yield f"On a mean day and before investment, {listing(gains)}, counting the village's comfort as money."
    by_method = results.varying(method="game.method").set_index("method")
    if {"bounded", "fixed_tariff"} <= set(by_method.index):
        change = {
            a: by_method.at["bounded", f"daily_gain_{a}"] - by_method.at["fixed_tariff", f"daily_gain_{a}"]
            for a in ACTORS
        }
        yield (
            "Against a fixed tariff, "
            f"{listing([f'{ACTORS[a]} {signed(value, CNY)}' for a, value in change.items()])} a day."
        )
    if {"bounded", "central"} <= set(by_method.index):
        more = by_method.at["central", "welfare"] - by_method.at["bounded", "welfare"]
        yield f"One planner for all three would add {amount(more)} CNY a day to their total."
    if "npv_supplier" in row.dropna():
        yield f"The supplier's investment {pays_back(row['payback_supplier'])}."
