"""Owners and roles that the config gives to components, so that a network's file needs no editing."""

import csv
import io
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from pathlib import Path

import pandas as pd
import pypsa

from equigrid.errors import InputError, SettingsError, unknown
from equigrid.inputs.files.text import decoded
from equigrid.model.ownership import KINDS, components, owners_of
from equigrid.model.roles import shedding
from equigrid.model.steps import static
from equigrid.studies.own_network.settings import Holdings

Key = tuple[str, str]
"""A component's kind and name."""


def owners_by_patterns(network: pypsa.Network, holdings: Mapping[str, Holdings]) -> dict[Key, str]:
    found: dict[Key, str] = {}
    everything = pd.concat({kind: _described(static(network, kind)) for kind in KINDS}, names=["kind", "component"])
    sheds = pd.Series(everything.index.isin([("Generator", name) for name in shedding(network)]), everything.index)
    for owner, wanted in holdings.items():
        # Unserved load is nobody's plant, unless it is asked for by its very name.
        chosen = ~sheds | everything["names"].isin(wanted.names or ())
        for key, patterns in wanted.model_dump(exclude_none=True).items():
            values = everything.index.get_level_values("kind").to_series() if key == "kinds" else everything[key]
            chosen &= matching(values, patterns, f"owners.{owner}.{key}").to_numpy()
        if not chosen.any():
            raise SettingsError(f"owners.{owner}: no component fits all of its keys at once. Remove one of them.")
        for component in everything.index[chosen]:
            if found.setdefault(component, owner) != owner:
                raise SettingsError(
                    f"owners: {' '.join(component)} fits both {found[component]} and {owner}. Narrow one of them."
                )
    return found


def matching(values: pd.Series, patterns: Iterable[str], key: str) -> pd.Series:
    """A pattern that fits nothing is an error."""
    found, distinct = set(), values.unique().tolist()
    for pattern in patterns:
        if not (fitting := {value for value in distinct if value == pattern or fnmatchcase(value, pattern)}):
            raise SettingsError(f"{key}: nothing in the network fits '{pattern}'. {unknown(pattern, distinct[:200])}")
        found |= fitting
    return values.isin(found)


def owners_in_table(network: pypsa.Network, path: Path) -> dict[Key, str]:
    """A CSV file with the columns `name` and `owner`, and `kind` where two kinds of component share a name."""
    text = decoded(path.read_bytes())[0].strip()
    separator = max(",;\t", key=text.partition("\n")[0].count)
    try:
        rows = [[cell.strip() for cell in row] for row in csv.reader(io.StringIO(text, None), delimiter=separator)]
    except csv.Error as error:
        raise InputError(f"is no CSV file ({error}). Save it as one.") from None
    header = [cell.lower() for cell in rows[0]] if rows else []
    if header.count("name") != 1 or header.count("owner") != 1:
        raise InputError("needs one column `name` and one `owner`. Save it as CSV, with those words in its first line.")
    found: dict[Key, str] = {}
    names = {kind: set(static(network, kind).index) for kind in KINDS}
    for line, cells in ((line, cells) for line, cells in enumerate(rows[1:], start=2) if any(cells)):
        if len(cells) < len(header) or any(cells[len(header) :]):
            raise InputError(f"line {line} has {len(cells)} cells, not {len(header)}. Quote names that hold a comma.")
        row = dict(zip(header, cells, strict=False))
        name, given = row["name"], row.get("kind") or row.get("component")
        kinds = [kind for kind in KINDS if name in names[kind] and (given or kind).lower() == kind.lower()]
        if not kinds:
            known = sorted({each for kind in KINDS for each in names[kind]} - {name})[:200]
            raise InputError(f"line {line}: the network has no {given or 'component'} '{name}'. {unknown(name, known)}")
        if kinds[1:]:
            raise InputError(
                f"line {line}: '{name}' is a {' and a '.join(kinds)}. Add a column `kind` that says which."
            )
        if found.setdefault((kinds[0], name), row["owner"]) != row["owner"]:
            raise InputError(f"line {line} gives '{name}' a second owner. Keep one.")
    if not found:
        raise InputError("names no component. Add a line for each that has an owner.")
    return found


def assign(network: pypsa.Network, found: Mapping[Key, str], column: str = "owner") -> None:
    for c in components(network):
        before = owners_of(c) if column == "owner" else c.static.get(column, pd.Series("", c.static.index))
        names = c.static.index.get_level_values(-1)
        c.static[column] = [found.get((c.name, name), old) for name, old in zip(names, before, strict=True)]


def _described(table: pd.DataFrame) -> pd.DataFrame:
    buses = table["bus" if "bus" in table else "bus0"]
    return pd.DataFrame(
        {"names": table.index, "carriers": table.get("carrier", ""), "buses": buses}, table.index, dtype=str
    )
