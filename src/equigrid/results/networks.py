"""A solved network as it is published: with the fixed costs that only the appraisal knows."""

import json
from collections.abc import Mapping

import xarray as xr

from equigrid.errors import SettingsError

AS_SOLVED = "capital_costs_as_solved"
LISTS = {
    "Generator": ("generators", "p_nom_opt"),
    "Link": ("links", "p_nom_opt"),
    "StorageUnit": ("storage_units", "p_nom_opt"),
    "Store": ("stores", "e_nom_opt"),
    "Line": ("lines", "s_nom_opt"),
}


def with_capital_costs(saved: xr.Dataset, yearly: Mapping[tuple[str, str], float]) -> xr.Dataset:
    """`saved` is a network as PyPSA exports it, which is far quicker to change than to open.

    A network that holds less than a year bears that share of each cost. The costs that it was solved with are kept
    in an attribute, and come back before other costs are put in.
    """
    columns = [f"{table}_capital_cost" for table, _ in LISTS.values()]
    own = saved.attrs.get(AS_SOLVED) or json.dumps({n: saved[n].to_numpy().tolist() for n in columns if n in saved})
    restored = {name: saved[name].copy(data=values) for name, values in json.loads(own).items()}
    saved = saved.drop_vars(columns, errors="ignore").assign(restored).assign_attrs({AS_SOLVED: own})
    share = min(float(saved["snapshots_objective"].sum()) / 8760, 1.0)
    for (kind, name), cost in yearly.items():
        table, size = LISTS.get(kind, ("", ""))
        if name not in saved.indexes.get(f"{table}_i", ()):
            raise SettingsError(f"the {kind} {name} has a capital cost, but is not in the network. Correct its name.")
        # PyPSA's costs are for each unit of size, and it leaves out a column of zeros.
        if (sizes := saved.get(f"{table}_{size}")) is not None and sizes.to_series()[name]:
            costs = saved.get(f"{table}_capital_cost", xr.zeros_like(sizes))
            saved = saved.assign(
                {f"{table}_capital_cost": costs.where(sizes[f"{table}_i"] != name, share * cost / sizes)}
            )
    return saved
