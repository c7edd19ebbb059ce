"""What a solved case leaves behind beside its network."""

import numpy as np
import xarray as xr

from equigrid.plant.store import limited_store
from equigrid.results.records import entry
from equigrid.scenarios.both_days import with_notes
from equigrid.studies.biogas_design.method.exact_design import CHOSEN, MEASURES, UNMET, Model, Outcome
from equigrid.studies.biogas_design.method.search import Choice

MEASURED = "CNY, kWh, kWh, kg"


def _days(system: Model, outcome: Outcome) -> xr.Dataset:
    sizes = outcome.sizes
    entries = {
        "flow": entry(
            ("component", "day", "hour"), list(outcome.flows.values()), "kW", "flows; `level` and `cells` are in kWh"
        ),
        "air": entry(("day", "hour"), system.air, "degC", "temperature of the air"),
        "weight": entry("day", system.weight, "d", "days represented"),
        "daily": entry(("account", "day"), [outcome.daily[m] for m in MEASURES], MEASURED, "of running the system"),
        "reference": entry(
            ("account", "day"), [system.reference[m] for m in MEASURES], MEASURED, "of separate production"
        ),
        "size": entry("part", list(sizes.values()), "kW", "of output; the stores' in kWh, and the digester's in m3"),
        "reference_size": entry(
            "part", [system.reference_sizes.get(name, 0.0) for name in sizes], "kW", "under separate production"
        ),
        "biogas": entry((), outcome.design.biogas, "m3/d", "the digester's yield"),
    }
    coords = {"component": list(outcome.flows), "account": list(MEASURES), "part": list(sizes)}
    return xr.Dataset(entries, {**coords, "day": system.names, "hour": np.arange(24)})


def build_record(system: Model, choice: Choice, year: Model, in_year: Outcome) -> xr.Dataset:
    """`in_year` is what the chosen design does on every day."""
    outcome, trace, regrets, planned_cost = choice
    designs, objectives, bounds, judged = zip(*trace, strict=True)
    most = system.largest.chosen
    at_limit = (most > system.smallest.chosen) & (outcome.design.chosen >= 0.999 * most)
    unmet = np.sum([in_year.flows[name] for name in UNMET], axis=0)
    bound = outcome.objective if system.is_given else bounds[-1]
    daily, reference = ([each[name] for name in MEASURES] for each in (in_year.daily, year.reference))
    drawn = float(np.average((system.given["heat"] + outcome.flows["digester"]).mean(axis=1), weights=system.weight))
    entries = {
        "objective": entry((), outcome.objective, "1", "1 less the weighted saving; lower is better"),
        "bound": entry((), bound, "1", "no design has a lower objective"),
        "follower_regret": entry("day", regrets, "1", "most that the operator could gain"),
        "at_size_limit": entry((), int(at_limit.any()), "1", "1 if a size is the largest allowed"),
        "trace_design": entry(
            ("step", "decision"), [each.chosen for each in designs], "m3/d, kW, kW, kWh, kW, kW, kWh", "best so far"
        ),
        "trace_objective": entry("step", objectives, "1", "of that design, as the search judged it"),
        "trace_bound": entry("step", bounds, "1", "proven so far"),
        "trace_designs": entry("step", judged, "1", "designs judged so far"),
        "year_daily": entry(("account", "date"), daily, MEASURED, "of running the system on every day"),
        "year_reference": entry(("account", "date"), reference, MEASURED, "of separate production"),
        "year_unmet": entry(("date", "hour"), unmet, "kW", "load not served"),
        "planned_cost": entry((), planned_cost, "CNY/a", "total cost on the days that chose the design"),
    }
    coords = {"decision": list(CHOSEN), "date": year.names.astype("datetime64[ns]")}
    notes = limited_store("The heat store", outcome.design.store, np.inf, drawn, "equally full")
    if (short := float(system.weight @ sum(outcome.flows[name].sum(axis=1) for name in UNMET))) > 1:
        notes.append(
            f"{short:,.0f} kWh of load a year go unmet, and are counted at what separate supply would cost. "
            "Allow a larger boiler, chiller or grid connection to serve them."
        )
    if np.isnan(regrets).any() and system.settings.game.operation == "optimised":
        notes.append(
            f"On {np.isnan(regrets).sum()} of the days solved the boiler is at its limit, and the operator's "
            "schedule is not proven to be its best."
        )
    return with_notes(_days(system, outcome).assign(entries).assign_coords(coords), notes)
