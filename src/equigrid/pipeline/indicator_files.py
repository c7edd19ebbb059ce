"""From every case's solution to indicators.nc and indicators.csv."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.indicators.common import Indicator
from equigrid.pipeline.cases import value_at
from equigrid.pipeline.files import provenance, read_netcdf, synthetic_inputs, write_csv, write_netcdf
from equigrid.pipeline.plan import StudyPlan
from equigrid.pipeline.progress import tracked
from equigrid.settings import Settings, unit_of


def write_indicators(plan: StudyPlan, games: Sequence[str], netcdf: str, csv: str) -> None:
    """`games` holds one file for each of `plan.solves`."""
    compute = plan.study.module("indicators").compute
    sharing: dict[str, list[str]] = {}
    for case, key in plan.solve_of.items():
        sharing.setdefault(key, []).append(case)
    rows: dict[str, Mapping[str, Indicator]] = {}
    for key, path in tracked(list(zip(plan.solves, games, strict=True)), "solutions read"):
        record = read_netcdf(path)
        rows |= {case: compute(plan.settings[case], record) for case in sharing[key]}
    dataset = assemble(plan, [rows[case.name] for case in plan.cases])
    write_netcdf(dataset, netcdf)
    write_csv(spreadsheet(dataset), csv)


def assemble(plan: StudyPlan, rows: Sequence[Mapping[str, Indicator]]) -> xr.Dataset:
    actors = list(
        dict.fromkeys(actor for row in rows for i in row.values() if isinstance(i.value, Mapping) for actor in i.value)
    )
    coordinates = _coordinates(plan)
    variables = {name: _variable([row[name] for row in rows], actors) for name in rows[0]}
    if clash := set(coordinates) & set(variables):
        raise SettingsError(f"the sweep's axis '{clash.pop()}' has the name of an indicator. Rename the axis.")
    changes = {case.name: case.changes for case in plan.cases}
    return xr.Dataset(
        variables,
        coords={"case": list(changes), "actor": actors, **coordinates},
        attrs=provenance(plan.base, plan.checksums)
        | {"study": plan.study.name, "case_changes": json.dumps(changes, sort_keys=True, default=str)},
    )


def _variable(column: Sequence[Indicator], actors: Sequence[str]) -> xr.Variable:
    first = column[0]
    attrs = {"long_name": first.long_name} | ({"units": first.units} if first.units else {})
    values: list[Any] = [indicator.value for indicator in column]
    if isinstance(first.value, Mapping):
        return xr.Variable(("case", "actor"), [[v.get(actor, np.nan) for actor in actors] for v in values], attrs)
    return xr.Variable("case", values, attrs)


def _coordinates(plan: StudyPlan) -> dict[str, xr.Variable]:
    """Each case's group and labels, and its value of every setting that differs between cases."""
    cases, settings = plan.cases, [plan.settings[case.name] for case in plan.cases]
    coordinates = {
        "group": xr.Variable("case", [case.group for case in cases]),
        "synthetic_inputs": xr.Variable("case", [synthetic_inputs(each) for each in settings]),
    }
    for axis in sorted({axis for case in cases for axis in case.labels}):
        coordinates[axis] = xr.Variable("case", [case.labels.get(axis, "") for case in cases])
    for key in sorted({key for case in cases for key in case.changes}):
        coordinates[key] = _setting_column(key, [value_at(each, key) for each in settings])
    return coordinates


def _setting_column(key: str, values: Sequence[Any]) -> xr.Variable:
    if all(type(value) in (int, float) or value is None for value in values):
        numbers = [np.nan if value is None else value for value in values]
        return xr.Variable("case", numbers, {"units": unit_of(key), "long_name": f"the setting {key}"})
    return xr.Variable("case", [_text(value) for value in values], {"long_name": f"the setting {key}"})


def _text(value: Any) -> str:
    if isinstance(value, Settings):
        return getattr(value, "file", None) or value.model_dump_json()
    return value if isinstance(value, str) else json.dumps(value, default=vars)


def spreadsheet(dataset: xr.Dataset) -> pd.DataFrame:
    """One row for each case and actor. A case's own indicators repeat on each of its rows."""
    table = dataset.to_dataframe(["case", "actor"]).reset_index()
    return table[["case", "actor", *(c for c in dataset.coords if c not in ("case", "actor")), *dataset.data_vars]]
