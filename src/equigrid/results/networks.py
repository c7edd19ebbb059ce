"""A solved network as it is published: with the fixed costs that only the appraisal knows."""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path

import xarray as xr

from equigrid.errors import SettingsError
from equigrid.results.files import replacing

AS_SOLVED = "capital_costs_as_solved"
LISTS = {
    "Generator": ("generators", "p_nom_opt"),
    "Link": ("links", "p_nom_opt"),
    "StorageUnit": ("storage_units", "p_nom_opt"),
    "Store": ("stores", "e_nom_opt"),
    "Line": ("lines", "s_nom_opt"),
}
"""For each kind of component, its table in PyPSA's file, and the column of its size."""
COLUMNS = [f"{table}_capital_cost" for table, _ in LISTS.values()]


def copy_with_capital_costs(source: Path, target: Path, yearly: Mapping[tuple[str, str], float]) -> None:
    """Only the costs are written anew, since packing a year's series again takes longer than all the rest."""
    with xr.open_dataset(source, engine="netcdf4", decode_cf=False) as saved:
        changed = with_capital_costs(saved, yearly)
        # A file cannot lose a variable, so costs that have gone become zero.
        gone = {name: xr.zeros_like(saved[name]) for name in COLUMNS if name in saved and name not in changed}
        columns = {name: changed[name] for name in COLUMNS if name in changed} | gone
        costs = {name: (column.dims, column.to_numpy()) for name, column in columns.items()}
    with replacing(target) as scratch:
        shutil.copyfile(source, scratch)
        xr.Dataset(costs, attrs={AS_SOLVED: changed.attrs[AS_SOLVED]}).to_netcdf(scratch, "a", engine="netcdf4")


def with_capital_costs(saved: xr.Dataset, yearly: Mapping[tuple[str, str], float]) -> xr.Dataset:
    """`saved` is a network as PyPSA exports it, which is far quicker to change than to open.

    A network that holds less than a year bears that share of each cost. The costs that it was solved with are kept
    in an attribute, and come back before other costs are put in.
    """
    saved = _with_costs_as_solved(saved)
    share_of_year = min(float(saved["snapshots_objective"].sum()) / 8760, 1.0)
    for (kind, name), cost in yearly.items():
        table, size = LISTS.get(kind, ("", ""))
        if name not in saved.indexes.get(f"{table}_i", ()):
            raise SettingsError(f"the {kind} {name} has a capital cost, but is not in the network. Correct its name.")
        # PyPSA's costs are for each unit of size, and it leaves out a column of zeros.
        sizes = saved.get(f"{table}_{size}")
        if sizes is None or not sizes.to_series()[name]:
            continue
        column = f"{table}_capital_cost"
        costs = saved.get(column, xr.zeros_like(sizes))
        is_another = sizes[f"{table}_i"] != name
        saved = saved.assign({column: costs.where(is_another, share_of_year * cost / sizes)})
    return saved


def _with_costs_as_solved(saved: xr.Dataset) -> xr.Dataset:
    """In its columns, and in the attribute that keeps them."""
    as_solved = saved.attrs.get(AS_SOLVED)
    if not as_solved:
        as_solved = json.dumps({name: saved[name].to_numpy().tolist() for name in COLUMNS if name in saved})
    restored = {name: saved[name].copy(data=values) for name, values in json.loads(as_solved).items()}
    return saved.drop_vars(COLUMNS, errors="ignore").assign(restored).assign_attrs({AS_SOLVED: as_solved})
