"""There is no paper to compare with, so each game's sums are compared with what they must be."""

from collections.abc import Iterator

from equigrid.results.finished import Results
from equigrid.results.validation import Row, near
from equigrid.studies.own_network.appraisal.experiments import showcases


def compare(results: Results) -> Iterator[Row]:
    for game, case in showcases(results).items():
        record = results.record(case)
        within = float(f"{1e-4 * (abs(float(record['system_cost'])) + float(abs(record['margin']).sum()) + 1):.1g}")
        if game == "share_profit":
            saved = float(record["cost_without_owners"] - record["system_cost"] + record["saving_forgone"])
            yield _sum(f"{case}: all shares, against the cost saved", saved, float(record["shapley"].sum()), within)
        elif game == "set_price":
            leader = record.sel(owner=results.settings[case].game.leaders[0])
            sales = float((leader["price"].fillna(0) * leader["injection"]) @ record["weight"] - leader["running_cost"])
            yield _sum(
                f"{case}: the leader's margin, against price x output less cost", sales, float(leader["margin"]), within
            )
        else:
            waste = min(float(record["system_cost"] - record["competitive_cost"]), 0.0)
            yield _sum(f"{case}: true cost that strategic play saves, which cannot be any", 0.0, -waste, within)


def _sum(quantity: str, expected: float, computed: float, within: float) -> Row:
    return near(quantity, "arithmetic", float(f"{expected:.6g}"), computed, within, "An identity, over the snapshots.")
