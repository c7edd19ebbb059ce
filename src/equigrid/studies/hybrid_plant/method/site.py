"""The network as the arrays that the dispatch needs, and the part of it that a coalition has."""

from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pypsa
import xarray as xr

from equigrid.studies.hybrid_plant.method.contracts import premium
from equigrid.studies.hybrid_plant.method.hours import Dispatch, Hours
from equigrid.studies.hybrid_plant.network import UNSERVED
from equigrid.studies.hybrid_plant.project.loads import loads_by_owner
from equigrid.studies.hybrid_plant.project.rights import export_rights, import_rights
from equigrid.studies.hybrid_plant.settings import Hybrid

# At equal cost the plants run first. Then less is exported, then less baseload, then power is imported, then load shed.
RANKS = {"export": 2000, "baseload": 2001, "import": 2002, UNSERVED: 2003}


class Site:
    """A load with the generator that sheds it counts as one flow, which takes power and earns what shedding costs."""

    def __init__(self, settings: Hybrid, network: pypsa.Network, years: xr.Dataset) -> None:
        self.settings, self.network = settings, network
        units, stores = network.generators, network.storage_units
        self.flows, self.stores = units.index.tolist(), stores.index.tolist()
        self.sizes = np.concatenate([units["p_nom"], stores["p_nom"], stores["p_nom"] * stores["max_hours"]])
        self._names = [*self.flows, *self.stores, *self.stores]
        turned = np.where(units["carrier"] == UNSERVED, -1.0, 1.0)
        cost, shape = (
            network.get_switchable_as_dense("Generator", name)[self.flows].to_numpy().T
            for name in ("marginal_cost", "p_max_pu")
        )
        ranks = [
            RANKS[kind] if kind in RANKS else -settings.plants[name].priority for name, kind in units["carrier"].items()
        ]
        premiums = np.array([premium(settings, name, years["price"].to_numpy()) for name in self.flows]).clip(0)
        refund = premiums.max(axis=0, keepdims=True)[: int(premiums.any())]
        whole = Hours(
            turned * units["sign"].to_numpy(),
            turned[:, None] * cost,
            shape * (units[["p_nom"]].to_numpy() > 0),
            units["e_sum_max"].to_numpy(),
            np.array(ranks),
            stores["efficiency_store"].to_numpy(),
            stores["marginal_cost"].to_numpy(),
            premiums.max(axis=1) > 0,
            refund,
        )
        spans = [slice(*ends) for ends in pairwise([0, *years["hours"].to_numpy().cumsum()])]
        self.years = [whole.during(span) for span in spans]
        self.prices = [years["price"].to_numpy()[span] for span in spans]
        self.year_shares = years["year_share"].to_numpy()
        """What each year counts for in the mean year."""
        loads = loads_by_owner(settings, years)
        self._loads = [{owner: load[span] for owner, load in loads.items()} for span in spans]

    def place(self, name: str) -> int:
        """Of its MW among the sizes. For a flow, that is also its row."""
        return self._names.index(name)

    def places(self, plant: str) -> list[int]:
        """A store's MWh come second."""
        return [place for place, name in enumerate(self._names) if name == plant]

    def export_rights(self, sizes: np.ndarray) -> dict[str, float]:
        return export_rights(self.settings, self._built_mw(sizes))

    def import_rights(self, year: int, sizes: np.ndarray) -> dict[str, np.ndarray]:
        """For each hour."""
        return import_rights(self.settings, self._built_mw(sizes), self._loads[year])

    def _built_mw(self, sizes: np.ndarray) -> dict[str, float]:
        return {name: sizes[self.place(name)] for name in self.settings.plants}

    def hours_of(self, members: Collection[str], year: int, sizes: np.ndarray) -> Hours:
        """The year, with only these owners' rights to import."""
        row, rights = self.place("import"), self.import_rights(year, sizes)
        shape = self.years[year].shape.copy()
        shape[row] = sum(rights[owner] for owner in members) / (sizes[row] or np.inf)
        return replace(self.years[year], shape=shape)

    def sizes_of(self, members: Collection[str], sizes: np.ndarray) -> np.ndarray:
        """Their own plant and rights to export. Baseloads take their part of those, the dearest to miss first."""
        settings, rights = self.settings, self.export_rights(sizes)
        own = sizes * [name in settings.plants and settings.operator(name) in members for name in self._names]
        own[self.place("import")] = sizes[self.place("import")]
        left = sum(rights[owner] for owner in members)
        flat = {name: each for name, each in settings.contracts.items() if each.owner in members}
        for penalty in sorted({each.penalty_per_mwh for each in flat.values()}, reverse=True):
            places = [self.place(name) for name, each in flat.items() if each.penalty_per_mwh == penalty]
            own[places] = sizes[places] * min(1.0, left / sizes[places].sum())
            left = max(left - own[places].sum(), 0.0)
        own[self.place("export")] = left
        return own

    def refunds(self, year: int, found: Dispatch) -> np.ndarray:
        """For each MWh of each flow. The contracted plants bear them alike."""
        hours = self.years[year]
        output, owed = found.flow[hours.contracted].sum(axis=0), (hours.refund * found.excess).sum(axis=0)
        return np.outer(hours.contracted, owed / np.where(output > 0, output, 1.0))

    def store(self, sizes: np.ndarray, dispatches: list[Dispatch]) -> None:
        """Put the sizes and every year's dispatch into the network, as PyPSA would."""
        network, (flows, power, energy) = self.network, self.years[0].parts(sizes)
        units, stores = network.generators, network.storage_units
        flow, charge, discharge, level, _ = (np.hstack(each).T for each in zip(*dispatches, strict=True))
        limits = np.hstack([hours.limits(sizes) for hours in self.years]).T
        units["p_nom"] = units["p_nom_opt"] = flows
        stores["p_nom"] = stores["p_nom_opt"] = power
        stores["max_hours"] = energy / np.where(power > 0, power, 1.0)
        shed = np.where(units["carrier"] == UNSERVED, limits - flow, flow)
        series = {"p": discharge - charge, "p_store": charge, "p_dispatch": discharge, "state_of_charge": level}
        for kind, names, tables in (("Generator", self.flows, {"p": shed}), ("StorageUnit", self.stores, series)):
            for name, values in tables.items():
                table = network.components[kind].dynamic[name].reindex(columns=names)
                table[names] = values
                network.components[kind].dynamic[name] = table
        refunds = np.hstack([self.refunds(year, found) for year, found in enumerate(dispatches)])
        for row in np.flatnonzero(refunds.any(axis=1)):
            network.generators_t["marginal_cost"][self.flows[row]] += refunds[row]
        network.loads_t["p"] = network.get_switchable_as_dense("Load", "p_set")
