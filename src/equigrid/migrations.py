"""Every change that configs and results of earlier releases need to be read today.

Nothing else in equigrid knows of their old forms. tests/fixtures holds what those releases wrote.
Planning imports this, so it imports nothing heavy.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 2
"""Of the results that are written today."""
SNAKEMAKES_STAMP = ".snakemake_timestamp"
FIRST_TURBINE = {
    "curve": "cubic",
    "cut_in_m_per_s": 3,
    "rated_m_per_s": 12,
    "cut_out_m_per_s": 25,
    "hub_height_m": 100,
    "shear_exponent": 1 / 7,
    "model": None,
    "table": None,
    "air_density_kg_per_m3": None,
    "wake_loss": 0,
    "availability_loss": 0,
    "other_loss": 0,
}
"""The default of hybrid_plant in format 1."""


def migrated_sections(sections: Mapping[str, Any]) -> dict[str, Any]:
    """A config's sections, by study, in today's terms."""
    changes = {"own_network": _with_a_method_of_days, "hybrid_plant": _without_idle_defaults}
    return {study: changes[study](section) if study in changes else section for study, section in sections.items()}


def migrated_results(dataset: xr.Dataset) -> xr.Dataset:
    """A result file in today's form. Its `format_version` still says how it was stored."""
    if dataset.attrs.get("format_version") != 1:
        return dataset
    dataset = _with_todays_settings(dataset)
    if dataset.attrs.get("study") == "cross_regional":
        dataset = _with_the_senders_figures_by_actor(dataset)
    if _is_record_of_own_network(dataset) and "years" not in dataset:
        dataset = _with_years(dataset)
    if {"fitness_bound", "flow"} <= set(dataset) and "imports" not in dataset:
        dataset = _with_imports(dataset)
    return dataset


def written_without_manifest(folder: Path) -> list[Path]:
    """The files of the first release in a folder of results. They are no newer than its stamp, or else say so."""
    stamp = folder / SNAKEMAKES_STAMP
    files = [path for path in folder.iterdir() if path.is_file() and path != stamp]
    if stamp.exists():
        return [path for path in files if path.stat().st_mtime <= stamp.stat().st_mtime + 2]
    return [path for path in files if path.suffix == ".nc" and b"package_versions" in path.read_bytes()]


def _is_record_of_own_network(dataset: xr.Dataset) -> bool:
    return {"plant_owner", "system_cost", "weight"} <= set(dataset)


def _without_idle_defaults(section: Mapping[str, Any]) -> dict[str, Any]:
    """hybrid_plant allows a key that a plant has no use for only at its default, and three defaults have changed."""
    plants = section.get("plants")
    if not isinstance(plants, Mapping):
        return dict(section)
    kept = {name: _used_keys(plant) if isinstance(plant, Mapping) else plant for name, plant in plants.items()}
    return {**section, "plants": kept}


def _used_keys(plant: Mapping[str, Any]) -> dict[str, Any]:
    kind = plant.get("kind")
    if not kind:
        return dict(plant)
    output = plant.get("output")
    has_output_file = output.get("file") if isinstance(output, Mapping) else output
    idle: dict[str, Any] = {"upkeep_per_kw_year": 0} if kind == "load" else {"unserved_cost_per_mwh": 1000}
    if kind != "wind" or has_output_file:
        idle["turbine"] = FIRST_TURBINE
    return {key: value for key, value in plant.items() if not (key in idle and value == idle[key])}


def _with_a_method_of_days(section: Mapping[str, Any]) -> dict[str, Any]:
    """In own_network, `days.method: null` meant typical days for the example, and all snapshots of a user's network.

    It also followed from naming any other key of `days`. Those imply typical days now, as in every study, so a
    config with a network of its own is given the method that it had.
    """
    named = list(_leaves(section))
    has_network = any(key.endswith((".inputs.network", ".inputs.network.file")) and value for key, value in named)
    found = _with_null_method_as(section, "all" if has_network else "kmeans")
    days = found.get("days", {})
    describes_days = isinstance(days, Mapping) and any(".days." in key for key, _ in named)
    if has_network and describes_days and not _every_case_names_a_method(section):
        found["days"] = {"method": "year", **days}
    return dict(found)


def _every_case_names_a_method(section: Mapping[str, Any]) -> bool:
    """A method in the section itself would then be refused, as one that has no effect."""
    sweep = section.get("sweep")
    variants = section.get("variants")
    if not isinstance(sweep, Mapping) or section.get("sensitivity"):
        return False
    on_an_axis = "days.method" in sweep or any(_each_names_a_method(axis) for axis in sweep.values())
    return on_an_axis and (not variants or _each_names_a_method(variants))


def _each_names_a_method(cases: Any) -> bool:
    if not isinstance(cases, Mapping):
        return False
    return all(".days.method" in dict(_leaves(changes)) for changes in cases.values())


def _leaves(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Each value with its dotted key, in the section itself and in its cases."""
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _leaves(item, f"{key}.{name}")
    elif isinstance(value, list):
        for item in value:
            yield from _leaves(item, key)
    else:
        yield key, value


def _with_null_method_as(value: Any, method: str, key: str = "") -> Any:
    if isinstance(value, Mapping):
        return {name: _with_null_method_as(item, method, f"{key}.{name}") for name, item in value.items()}
    if isinstance(value, list):
        items = [_with_null_method_as(item, method, key) for item in value]
        # A sweep may have had the method that null now becomes, too.
        repeats = None in value and items.count(method) > 1 and key.endswith(".days.method")
        return [item for item in value if item is not None] if repeats else items
    return method if value is None and key.endswith(".days.method") else value


def _with_todays_settings(dataset: xr.Dataset) -> xr.Dataset:
    """The attribute `settings` can serve as a config. In the summary it has a section for each study."""
    settings = json.loads(dataset.attrs.get("settings", "{}"))
    if "study" in dataset.dims:
        migrated = migrated_sections(settings)
    elif dataset.attrs.get("study") == "own_network" or _is_record_of_own_network(dataset):
        migrated = _with_a_method_of_days(settings)
    elif "plants" in settings and "connection" in settings:
        migrated = _without_idle_defaults(settings)
    else:
        return dataset
    return dataset if migrated == settings else dataset.assign_attrs(settings=json.dumps(migrated, sort_keys=True))


def _with_the_senders_figures_by_actor(indicators: xr.Dataset) -> xr.Dataset:
    """cross_regional had these two for the whole case, and later once more by actor, under a prefix."""
    for name in ("investment", "break_even_price"):
        if name in indicators.data_vars and "actor" not in indicators[name].dims:
            by_actor = indicators[name].where(indicators["actor"] == "sender")
            indicators = indicators.assign({name: by_actor.assign_attrs(indicators[name].attrs)})
            indicators = indicators.drop_vars(f"actor_{name}", errors="ignore")
    return indicators


def _with_years(record: xr.Dataset) -> xr.Dataset:
    """The first release's records of own_network did not say how long their weights stand for."""
    hours = float(record["weight"].sum())
    # A leap year, or 52 weeks, counted as a year.
    years = 1.0 if abs(hours - 8760) < 24.5 else hours / 8760
    return record.assign(years=((), years, {"units": "a", "long_name": "what all the weights stand for"}))


def _with_imports(record: xr.Dataset) -> xr.Dataset:
    """The first release's records of rural_energy did not hold the bill for imports, at one tariff all year."""
    prices = json.loads(record.attrs["settings"])["prices"]
    period_names = {"p": "peak", "f": "flat", "v": "valley"}
    periods = [period_names[letter] for letter in prices["periods"]]
    bill: Any = 0.0
    for component, grid in (("power import", "grid"), ("heat import", "heat_grid")):
        tariff = record["hour"].copy(data=[prices[grid]["high"][period] for period in periods])
        bill = bill + (record["flow"].sel(component=component, drop=True) * tariff).sum("hour")
    return record.assign(imports=bill.drop_attrs().assign_attrs(units="CNY", long_name="paid to the grids"))
