"""From every case's solution to indicators.nc, indicators.csv and cash_flows.nc."""

import json
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.config.cases import free_field, value_at
from equigrid.errors import SettingsError, located
from equigrid.progress import tracked
from equigrid.results.actors import ACTOR_INDICATORS, PREFIX
from equigrid.results.case_indicators import case_indicators, noting, warnings_of
from equigrid.results.cash_flows import cash_flow_dataset
from equigrid.results.files import provenance, read_netcdf, synthetic_inputs, write_csv, write_netcdf
from equigrid.results.free_sizes import notes_on_free_sizes
from equigrid.results.indicators import Indicator
from equigrid.results.study import StudyCases
from equigrid.scenarios.both_days import reported
from equigrid.settings import Settings, coordinate_name, unit_of


def write_indicators(plan: StudyCases, games: Mapping[str, Path], netcdf: str, csv: str, cash_flows: str) -> None:
    dataset, npvs = _indicators_and_npvs(plan, games)
    write_netcdf(cash_flow_dataset(npvs, dataset), cash_flows)
    write_netcdf(dataset, netcdf)
    write_csv(spreadsheet(dataset), csv)
    Path(csv).with_name("partial.csv").unlink(missing_ok=True)
    for line in warnings_of(dataset):
        print(f"equigrid: {plan.name}, {line}", file=sys.stderr)


def write_partial(plan: StudyCases, games: Mapping[str, Path], failures: Mapping[str, str], csv: Path) -> None:
    """The table of the cases that are solved, under a row for each that is not, with its reason if it failed."""
    rows = [(case, "failed" if reason else "not_run", reason) for case, reason in failures.items()]
    table = pd.DataFrame(rows, columns=["case", "status", "failure"])
    if games:
        rest = spreadsheet(indicators_of(plan, games))
        table = pd.concat([table, rest])[[*rest.columns, "failure"]] if rows else rest
    write_csv(table, csv)


def indicators_of(plan: StudyCases, games: Mapping[str, Path]) -> xr.Dataset:
    """`games` has the file of each case's record. Cases may share one."""
    return _indicators_and_npvs(plan, games)[0]


def _indicators_and_npvs(plan: StudyCases, games: Mapping[str, Path]) -> tuple[xr.Dataset, list[Indicator]]:
    sharing: dict[Path, list[str]] = {}
    for case, path in games.items():
        sharing.setdefault(path, []).append(case)
    rows: dict[str, dict[str, Indicator]] = {}
    readings: dict[str, None] = {}
    free, patterns = plan.study.free_sizes, {}
    for path in tracked(list(sharing), "solutions read"):
        record = read_netcdf(path)
        readings |= dict.fromkeys(map(json.dumps, json.loads(record.attrs.get("readings", "[]"))))
        for case in sharing[path]:
            with located(f"case {case}"):
                rows[case] = case_indicators(plan.study, plan.settings[case], record)
            patterns[case] = free(plan.settings[case], reported(record)) if callable(free) else free
    plan = replace(plan, cases=[case for case in plan.cases if case.name in rows])
    for case, notes in notes_on_free_sizes(plan, patterns).items():
        rows[case] |= noting([*notes, *str(rows[case]["notes"].value).splitlines()])
    dataset = indicator_dataset(plan, [rows[case.name] for case in plan.cases])
    return dataset.assign_attrs(readings=f"[{', '.join(readings)}]"), [rows[case.name]["npv"] for case in plan.cases]


def indicator_dataset(plan: StudyCases, rows: Sequence[Mapping[str, Indicator]]) -> xr.Dataset:
    actors = list(
        dict.fromkeys(actor for row in rows for i in row.values() if isinstance(i.value, Mapping) for actor in i.value)
    )
    coordinates = _coordinates(plan)
    names = dict.fromkeys(name for row in rows for name in row)
    variables = {name: _variable([row.get(name) for row in rows], actors) for name in names}
    for name in set(coordinates) & set(ACTOR_INDICATORS):
        variables.setdefault(PREFIX + name, variables[name])
        if "actor" in variables[name].dims:
            del variables[name]
    if clash := set(coordinates) & set(variables):
        raise SettingsError(f"the sweep's axis '{clash.pop()}' has the name of an indicator. Rename one of them.")
    changes = {case.name: case.changes for case in plan.cases}
    return xr.Dataset(
        variables,
        coords={"case": list(changes), "actor": actors, **coordinates},
        attrs=provenance(plan.base, plan.checksums)
        | {"study": plan.name, "case_changes": json.dumps(changes, sort_keys=True, default=str)},
    )


def _variable(column: Sequence[Indicator | None], actors: Sequence[str]) -> xr.Variable:
    first = next(filter(None, column))
    lacking: Any = {} if isinstance(first.value, Mapping) else "" if isinstance(first.value, str) else np.nan
    attrs = {"long_name": first.long_name} | ({"units": first.units} if first.units else {})
    values: list[Any] = [indicator.value if indicator else lacking for indicator in column]
    if isinstance(first.value, Mapping):
        return xr.Variable(("case", "actor"), [[v.get(actor, np.nan) for actor in actors] for v in values], attrs)
    return xr.Variable("case", values, attrs)


def _coordinates(plan: StudyCases) -> dict[str, xr.Variable]:
    """Each case's group and labels, and its value of every setting that differs between cases."""
    cases, settings = plan.cases, [plan.settings[case.name] for case in plan.cases]
    coordinates = {
        "group": xr.Variable("case", [case.group for case in cases]),
        "synthetic_inputs": xr.Variable("case", [synthetic_inputs(each) for each in settings]),
    }
    for axis in sorted({axis for case in cases for axis in case.labels}):
        coordinates[axis] = xr.Variable("case", [case.labels.get(axis, "") for case in cases])
    for key in sorted({key for case in cases for key in case.changes}):
        free = free_field(plan.base.__class__, key)
        unit = "as in the input" if free and free.json_schema_extra["absent"] is None else unit_of(key)
        coordinates[coordinate_name(key)] = _setting_column(key, unit, [value_at(each, key) for each in settings])
    return coordinates


def _setting_column(key: str, unit: str, values: Sequence[Any]) -> xr.Variable:
    if all(type(value) in (int, float) or value is None for value in values):
        numbers = [np.nan if value is None else value for value in values]
        return xr.Variable("case", numbers, {"units": unit, "long_name": f"the setting {key}"})
    return xr.Variable("case", [_text(value) for value in values], {"long_name": f"the setting {key}"})


def _text(value: Any) -> str:
    if isinstance(value, Settings):
        return getattr(value, "file", None) or value.model_dump_json()
    return value if isinstance(value, str) else json.dumps(value, default=vars)


def spreadsheet(dataset: xr.Dataset) -> pd.DataFrame:
    """One row for each case and actor. A case's own indicators repeat on each of its rows."""
    table = dataset.to_dataframe(["case", "actor"]).reset_index()
    if "notes" in table:
        table["notes"] = table["notes"].str.replace("\n", " ")
    return table[["case", "actor", *(c for c in dataset.coords if c not in ("case", "actor")), *dataset.data_vars]]
