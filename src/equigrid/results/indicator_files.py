"""From every case's solution to indicators.nc, indicators.csv and cash_flows.nc."""

import json
import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from pydantic_core import to_jsonable_python

from equigrid.config.keys import free_field, value_at
from equigrid.errors import SettingsError, located
from equigrid.progress import tracked
from equigrid.results.actors import ACTOR_INDICATORS, PREFIX
from equigrid.results.case_indicators import case_indicators, noting, warnings_of
from equigrid.results.cash_flows import cash_flow_dataset
from equigrid.results.files import provenance, read_netcdf, synthetic_inputs, write_csv, write_netcdf
from equigrid.results.free_sizes import free_sizes_by_case, note_on
from equigrid.results.indicators import Indicator
from equigrid.results.study import StudyCases
from equigrid.scenarios.both_days import reported
from equigrid.settings import coordinate_name, unit_of


class Appraised(NamedTuple):
    """One case."""

    row: dict[str, Indicator]
    readings: str
    free_sizes: Collection[str]
    as_given: dict[str, float]


def write_indicators(plan: StudyCases, cases: Mapping[str, Appraised], folder: Path) -> None:
    dataset, npvs = _indicators_and_npvs(plan, cases)
    write_netcdf(cash_flow_dataset(npvs, dataset), folder / "cash_flows.nc")
    write_netcdf(dataset, folder / "indicators.nc")
    write_csv(spreadsheet(dataset), folder / "indicators.csv")
    for line in warnings_of(dataset):
        print(f"equigrid: {plan.name}, {line}", file=sys.stderr)


def write_partial(plan: StudyCases, games: Mapping[str, Path], failures: Mapping[str, str], csv: Path) -> None:
    """The table of the cases that are solved, under a row for each that is not, with its reason if it failed."""
    rows = [(case, "failed" if reason else "not_run", reason) for case, reason in failures.items()]
    table = pd.DataFrame(plan.without_folders(rows), columns=["case", "status", "failure"])
    if games:
        rest = spreadsheet(indicators_of(plan, games))
        table = pd.concat([table, rest])[[*rest.columns, "failure"]] if rows else rest
    write_csv(table, csv)


def indicators_of(plan: StudyCases, games: Mapping[str, Path]) -> xr.Dataset:
    """`games` has the file of each case's record. Cases may share one."""
    return _indicators_and_npvs(plan, appraised(plan, games))[0]


def appraised(plan: StudyCases, games: Mapping[str, Path]) -> dict[str, Appraised]:
    read, free, found = lru_cache(maxsize=4)(read_netcdf), plan.study.free_sizes, {}
    for case in tracked(sorted(games, key=games.__getitem__), "cases appraised"):
        record, settings = read(games[case]), plan.settings[case]
        with located(f"case {case}"):
            row = case_indicators(plan.study, settings, record)
        patterns = free(settings, reported(record)) if callable(free) else free
        found[case] = Appraised(
            row, record.attrs.get("readings", "[]"), patterns, json.loads(record.attrs.get("as_given", "{}"))
        )
    return found


def _indicators_and_npvs(plan: StudyCases, cases: Mapping[str, Appraised]) -> tuple[xr.Dataset, list[Indicator]]:
    rows, patterns = (
        {name: each.row for name, each in cases.items()},
        {name: each.free_sizes for name, each in cases.items()},
    )
    texts = dict.fromkeys(cases[case.name].readings for case in plan.cases if case.name in cases)
    readings = dict.fromkeys(json.dumps(reading) for text in texts for reading in json.loads(text))
    plan = replace(plan, cases=[case for case in plan.cases if case.name in rows])
    free = free_sizes_by_case(plan, patterns)
    for case, keys in free.items():
        rows[case] |= noting([*map(note_on, keys), *str(rows[case]["notes"].value).splitlines()])
    dataset = indicator_dataset(plan, [rows[case.name] for case in plan.cases])
    swept_for_free = {key for case in plan.cases if case.group == "sweep" for key in free[case.name]}
    dataset = dataset.assign_attrs(free_sizes=json.dumps(sorted(swept_for_free)))
    if given := {key: value for case in plan.cases for key, value in cases[case.name].as_given.items()}:
        dataset = dataset.assign_attrs(as_given=json.dumps(given, sort_keys=True))
    return dataset.assign_attrs(readings=f"[{', '.join(readings)}]"), [rows[case.name]["npv"] for case in plan.cases]


def indicator_dataset(plan: StudyCases, rows: Sequence[Mapping[str, Indicator]]) -> xr.Dataset:
    actors = list(
        dict.fromkeys(actor for row in rows for i in row.values() if isinstance(i.value, Mapping) for actor in i.value)
    )
    coordinates = _coordinates(plan)
    names = dict.fromkeys(name for row in rows for name in row)
    variables = {name: _variable([row.get(name) for row in rows], actors) for name in names}
    for name in set(coordinates) & set(ACTOR_INDICATORS):
        variables[PREFIX + name] = variables.pop(name)
    if clash := set(coordinates) & set(variables):
        raise SettingsError(f"the sweep's axis '{clash.pop()}' has the name of an indicator. Rename one of them.")
    changes = {case.name: case.changes for case in plan.cases}
    return xr.Dataset(
        variables,
        coords={"case": list(changes), "actor": actors, **coordinates},
        attrs=provenance(plan.base, plan.checksums)
        | {"study": plan.name, "case_changes": json.dumps(plan.without_folders(changes), sort_keys=True, default=str)},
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
    for key in sorted({key for case in cases for key, value in case.changes.items() if value != {}}):
        free = free_field(plan.base.__class__, key)
        unit = "as in the input" if free and free.json_schema_extra["absent"] is None else unit_of(key)
        values = [_plain(value_at(each, key)) for each in settings]
        coordinates[coordinate_name(key)] = _setting_column(key, unit, plan.without_folders(values))
    return coordinates


def _setting_column(key: str, unit: str, values: Sequence[Any]) -> xr.Variable:
    if all(type(value) in (int, float) or value is None for value in values):
        numbers = [np.nan if value is None else value for value in values]
        return xr.Variable("case", numbers, {"units": unit, "long_name": f"the setting {key}"})
    return xr.Variable("case", [_text(value) for value in values], {"long_name": f"the setting {key}"})


def _plain(value: Any) -> Any:
    """A setting as JSON holds it. A section that names a file is just that file."""
    return to_jsonable_python(getattr(value, "file", None) or value, inf_nan_mode="constants")


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def spreadsheet(dataset: xr.Dataset) -> pd.DataFrame:
    """One row for each case and actor. A case's own indicators repeat on each of its rows."""
    table = dataset.to_dataframe(["case", "actor"]).reset_index()
    if "notes" in table:
        table["notes"] = table["notes"].str.replace("\n", " ")
    return table[["case", "actor", *(c for c in dataset.coords if c not in ("case", "actor")), *dataset.data_vars]]
