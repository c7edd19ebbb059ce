"""What a solved case leaves behind beside its network."""

import numpy as np
import xarray as xr

from equigrid.operation.levels import plan_length
from equigrid.plant.store import limited_store
from equigrid.results.records import Entries, entry
from equigrid.scenarios.both_days import with_notes
from equigrid.studies.biogas_design.method.exact_design import CHOSEN, MEASURES, UNMET, ExactSystem, JudgedDesign
from equigrid.studies.biogas_design.method.search import Choice

MEASURE_UNITS = "CNY, kWh, kWh, kg"
CHOSEN_UNITS = "m3/d, kW, kW, kWh, kW, kW, kWh"
NOTABLE_SAVING = 2e-3


def build_record(system: ExactSystem, choice: Choice, year: ExactSystem, in_year: JudgedDesign) -> xr.Dataset:
    """`in_year` is what the chosen design does on every day."""
    judged = choice.judged
    entries = _days(system, judged) | _search(system, choice) | _year(year, in_year)
    entries["planned_cost"] = entry((), choice.planned_cost, "CNY/a", "total cost on the days that chose the design")
    coords = {
        "component": list(judged.flows),
        "account": list(MEASURES),
        "part": list(judged.sizes),
        "day": system.names,
        "hour": np.arange(24),
        "decision": list(CHOSEN),
        "date": year.names.astype("datetime64[ns]"),
    }
    return with_notes(xr.Dataset(entries, coords), _notes(system, choice))


def _accounts(days: str, daily: dict[str, np.ndarray], long_name: str) -> tuple[object, object, dict[str, str]]:
    return entry(("account", days), [daily[measure] for measure in MEASURES], MEASURE_UNITS, long_name)


def _days(system: ExactSystem, judged: JudgedDesign) -> Entries:
    flows = list(judged.flows.values())
    sizes = list(judged.sizes.values())
    reference_sizes = [system.reference_sizes.get(name, 0.0) for name in judged.sizes]
    return {
        "flow": entry(("component", "day", "hour"), flows, "kW", "flows; `level` and `cells` are in kWh"),
        "air": entry(("day", "hour"), system.air, "degC", "temperature of the air"),
        "weight": entry("day", system.weight, "d", "days represented"),
        "daily": _accounts("day", judged.daily, "of running the system"),
        "reference": _accounts("day", system.reference, "of separate production"),
        "size": entry("part", sizes, "kW", "of output; the stores' in kWh, and the digester's in m3"),
        "reference_size": entry("part", reference_sizes, "kW", "under separate production"),
        "biogas": entry((), judged.design.biogas, "m3/d", "the digester's yield"),
    }


def _search(system: ExactSystem, choice: Choice) -> Entries:
    judged = choice.judged
    trace = choice.trace
    # The bound is of closed days. It moves with the objective, so that the gap stays the one that was proven for them.
    bound = judged.objective if system.is_given else trace[-1].bound - _added_by_linking(system, choice)
    largest = system.largest.chosen
    at_limit = (largest > system.smallest.chosen) & (judged.design.chosen >= 0.999 * largest)
    designs = [step.design.chosen for step in trace]
    objectives = [step.objective for step in trace]
    return {
        "objective": entry((), judged.objective, "1", "1 less the weighted saving; lower is better"),
        "bound": entry((), bound, "1", "no design has a lower objective, unless by linked days"),
        "follower_regret": entry("day", choice.regrets, "1", "most that the operator could gain"),
        "at_size_limit": entry((), int(at_limit.any()), "1", "1 if a size is the largest allowed"),
        "trace_design": entry(("step", "decision"), designs, CHOSEN_UNITS, "best so far"),
        "trace_objective": entry("step", objectives, "1", "of that design, as the search judged it"),
        "trace_bound": entry("step", [step.bound for step in trace], "1", "proven so far"),
        "trace_designs": entry("step", [step.designs for step in trace], "1", "designs judged so far"),
    }


def _added_by_linking(system: ExactSystem, choice: Choice) -> float:
    """To the saving that the search found on closed days."""
    return max(choice.trace[-1].objective - choice.judged.objective, 0.0) if system.is_linked else 0.0


def _year(year: ExactSystem, judged: JudgedDesign) -> Entries:
    unmet = np.sum([judged.flows[name] for name in UNMET], axis=0)
    return {
        "year_daily": _accounts("date", judged.daily, "of running the system on every day"),
        "year_reference": _accounts("date", year.reference, "of separate production"),
        "year_unmet": entry(("date", "hour"), unmet, "kW", "load not served"),
    }


def _notes(system: ExactSystem, choice: Choice) -> list[str]:
    judged = choice.judged
    heat_drawn = system.loads["heat"] + judged.flows["digester"]
    mean_drawn = float(np.average(heat_drawn.mean(axis=1), weights=system.weight))
    if system.is_linked:
        days_planned = plan_length(system.settings.game.days_ahead)
        notes = limited_store("The heat store", judged.design.store, np.inf, mean_drawn, "empty", days_planned)
    else:
        notes = limited_store("The heat store", judged.design.store, np.inf, mean_drawn, "equally full")
    added = _added_by_linking(system, choice)
    if not system.is_given and added > NOTABLE_SAVING:
        notes.append(
            f"Linked days save {100 * added:.1f} points more than the closed days that chose the design, so larger "
            "stores may do better. Sweep their sizes."
        )
    unmet_kwh = system.unmet_kwh(judged.flows)
    if unmet_kwh > 1:
        notes.append(
            f"{unmet_kwh:,.0f} kWh of load a year go unmet, and are counted at what separate supply would cost. "
            "Allow a larger boiler, chiller or grid connection to serve them."
        )
    unproven_days = np.isnan(choice.regrets).sum()
    if unproven_days and system.settings.game.operation == "optimised":
        notes.append(
            f"On {unproven_days} of the days solved the boiler is at its limit, and the operator's "
            "schedule is not proven to be its best."
        )
    return notes
