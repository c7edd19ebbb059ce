"""What a solved case leaves behind beside its network."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.plant.store import limited_store
from equigrid.results.records import Entries, by_day, entry
from equigrid.scenarios.both_days import describing, with_notes
from equigrid.studies.rural_energy.method.market import Outcome
from equigrid.studies.rural_energy.method.play import DayResult
from equigrid.studies.rural_energy.method.tariffs import TARIFFS, Bands
from equigrid.studies.rural_energy.settings import Operation

ACCOUNTS = {
    "supply_cost": "the supplier's costs, less what it earns from the grids",
    "plant_bill": "what the plant pays the supplier",
    "user_bill": "what the user pays the supplier",
    "heating_cost": "the plant's biogas and upkeep for boiler and collector",
    "discomfort": "the user's satisfaction from the transferable load, with its sign changed",
    "fitness": "what the supplier maximises",
}


def build_record(
    network: pypsa.Network,
    settings: Operation,
    days: xr.Dataset,
    results: Sequence[DayResult],
    regrets: Sequence[float],
) -> xr.Dataset:
    links, ends = network.links_t, np.array([(b.lower, b.upper) for b in Bands.of_days(settings.prices, days)])
    # The bands have a day only where they depend on it.
    daily = bool(np.ptp(ends, axis=0).any()) or "import_price" in days
    floor, ceiling = ends.reshape(-1, 2, 3, 24).swapaxes(0, 1) if daily else ends[0].reshape(2, 3, 24)
    banded = (*("day",) * daily, "tariff", "hour")
    flows = pd.concat([network.generators_t.p, links.p0, network.loads_t.p_set], axis=1).assign(
        chp=-links.p1["chp"], discharge=-links.p1["discharge"], **{"chp heat": -links.p2["chp"]}
    )
    prices = np.array([result.outcome.prices for result in results]).reshape(-1, 3, 24)
    earned = -network.generators_t.p * network.get_switchable_as_dense("Generator", "marginal_cost")
    entries = {
        "flow": entry(("component", "day", "hour"), [by_day(flows[name]) for name in flows], "kW", "power or heat"),
        "level": entry(
            ("store", "day", "hour"), [by_day(network.stores_t.e[n]) for n in ("battery", "tank")], "kWh", "in store"
        ),
        "price": entry(("day", "tariff", "hour"), prices, "CNY/kWh", "set by the supplier"),
        "price_floor": entry(banded, floor, "CNY/kWh", "lowest allowed"),
        "price_ceiling": entry(banded, ceiling, "CNY/kWh", "highest allowed"),
        "exports": entry(
            "day", by_day(earned["power export"] + earned["heat export"]).sum(axis=1), "CNY", "earned from the grids"
        ),
        "imports": entry(
            "day", -by_day(earned["power import"] + earned["heat import"]).sum(axis=1), "CNY", "paid to the grids"
        ),
        "status": ("day", np.array([result.status for result in results]), {}),
        "gap": entry("day", [r.gap for r in results], "1", "bound less fitness, over the weighted profit"),
        "fitness_bound": entry("day", [result.bound for result in results], "CNY", "no prices do better"),
        "follower_regret": entry("day", regrets, "1", "most that a follower could save"),
    }
    entries |= _accounts("", [result.outcome for result in results]) | _searches(results)
    record = xr.Dataset(entries, {"component": list(flows), "store": ["battery", "tank"], "tariff": list(TARIFFS)})
    return with_notes(
        record.merge(describing(days)).assign_coords(hour=days["hour"]), _limited_stores(settings, network)
    )


def _limited_stores(settings: Operation, network: pypsa.Network) -> Iterator[str]:
    usable, power = network.stores["e_nom"] * network.stores_t.e_max_pu.max(), settings.supplier.battery.power_kw
    usable -= network.stores["e_nom"] * network.stores_t.e_min_pu.min()
    yield from limited_store("The supplier's battery", usable["battery"], power, power, "at its starting level")
    drawn = float(network.loads_t.p_set["digester"].max())
    yield from limited_store("The plant's heat tank", usable["tank"], np.inf, drawn, "at its starting level")


def _row(outcome: Outcome) -> tuple[float, ...]:
    """In the order of `ACCOUNTS`."""
    others = (outcome.answers[name][1] for name in ("process heat", "transferable"))
    return outcome.supply_cost, outcome.bills["plant"], outcome.bills["user"], *others, outcome.fitness


def _accounts(prefix: str, outcomes: Sequence[Outcome]) -> Entries:
    columns = zip(ACCOUNTS.items(), np.transpose([_row(each) for each in outcomes]), strict=True)
    return {prefix + name: entry("day", values, "CNY", text) for (name, text), values in columns}


def _searches(results: Sequence[DayResult]) -> Entries:
    if firsts := [result.first for result in results if result.first]:
        history = [[run.history for run in result.runs] for result in results]
        ends = np.array([[[_row(each) for each in run] for run in result.ends] for result in results])
        by_run = {
            f"run_{name}": entry(
                ("day", "run", "end"), ends[..., place], "CNY", f"in a run's first and last generation, {text}"
            )
            for place, (name, text) in enumerate(ACCOUNTS.items())
        }
        return (
            _accounts("first_", firsts)
            | by_run
            | {
                "first_price": entry(
                    ("day", "tariff", "hour"),
                    [by_day(o.prices) for o in firsts],
                    "CNY/kWh",
                    "best of the first generation",
                ),
                "history": entry(("day", "run", "generation"), history, "CNY", "best fitness so far"),
            }
        )
    if not results[0].trace:
        return {}
    trace = np.full((len(results), max(len(result.trace) for result in results), 2), np.nan)
    for rows, result in zip(trace, results, strict=True):
        rows[: len(result.trace)] = result.trace
    return {
        "trace_fitness": entry(("day", "step"), trace[..., 0], "CNY", "best fitness after each update"),
        "trace_bound": entry(("day", "step"), trace[..., 1], "CNY", "proven bound after each update"),
    }
