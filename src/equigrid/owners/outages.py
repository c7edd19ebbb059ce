"""What owners earn and build where load would be shed, and they are paid less for serving it than an outage costs."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import pypsa
from scipy import sparse

from equigrid.errors import Infeasible
from equigrid.games.ties import Optimum
from equigrid.model import steps
from equigrid.model.model import Model
from equigrid.model.ownership import owner_by_name
from equigrid.model.roles import ELECTRICITY, carriers, elastic, shedding
from equigrid.operation.coalitions import Coalitions, switchable, unserved_energy
from equigrid.solver.owner_switches import NOBODY
from equigrid.solver.settings import SolverSettings

NOISE_MWH = 1e-6


class PaidCosts:
    """Each coalition's cost as its owners see it: with unserved load at the price that they are paid for serving it.

    An owner is free not to build, and not to run a generator that is dearer than that price. So the coalition is
    first solved without that plant, to find how much load would be shed. It is then solved with it, and up to that
    much load may be shed at the price. Plant is thus built only where it pays, and never lowers a coalition's worth.
    """

    def __init__(self, coalitions: Coalitions, price: float | None, settings: SolverSettings) -> None:
        """Without a `price`, it is the cost of the dearest real supply, and NaN if there is none."""
        model = coalitions.model
        dearest = dearest_supply(model)
        self.price = dearest if price is None else price
        self._coalitions = coalitions
        self._model = model
        self._settings = settings
        self._unserved = unserved_energy(model)
        paid = np.nan_to_num(self.price)
        self._cost = np.where(self._unserved > 0, paid * self._unserved, model.cost)
        size_columns, _ = model.sizing()
        sizes = np.isin(np.arange(len(model.cost)), size_columns)
        owned = model.owned.column_owner != NOBODY
        self._priced_sizes = owned & sizes & (model.cost > 0)
        self._optional = owned & (sizes | _dearer_than(model, np.fmax(paid, dearest)))
        self._solved: dict[tuple[int, int], float] = {}

    def cost(self, plants: int, loads: int) -> float:
        """The owners are given as for `Coalitions`."""
        if (plants, loads) not in self._solved:
            least = self._coalitions.least(plants, loads)
            cost = least.cost - least.blackout + np.nan_to_num(self.price) * least.unserved_mwh
            limits = self._limits_on_shedding(plants, loads)
            if limits is not None:
                values = self._at_the_price.solve(plants, loads, limits)
                cost = self._at_the_price.cost_of(values, plants)
            self._solved[plants, loads] = cost
        return self._solved[plants, loads]

    def sizes_that_pay(self, planned: np.ndarray) -> np.ndarray | None:
        """The most of each column that all owners together build. None if they build all that is `planned`."""
        everyone = self._coalitions.everyone
        if np.isnan(self.price) or not self._priced_sizes.any():
            return None
        limits = self._limits_on_shedding(everyone, everyone)
        if limits is None:
            return None
        as_planned = self._at_the_price.cost_of(planned, everyone)
        if as_planned - self.cost(everyone, everyone) <= 1e-7 * abs(as_planned):
            return None
        program = self._at_the_price.program(everyone, everyone, limits)
        added = (0, len(program.lower) - len(self._cost))
        cost = np.pad(self._cost, added)
        curvature = np.pad(self._model.curvature, added)
        optimum = Optimum(program, cost, curvature, self._model.ties.grown(program), self._settings)
        return np.where(self._priced_sizes, optimum.even_dispatch()[: len(self._cost)], np.inf)

    def _limits_on_shedding(self, plants: int, loads: int) -> np.ndarray | None:
        """The most of each column of `_at_the_price`. None where the owners have no say in what is shed."""
        if not (self._unserved.any() and self._optional.any()):
            return None
        try:
            shed = self._coalitions.least(0, loads).unserved_mwh
        except Infeasible:
            shed = np.inf
        if shed < NOISE_MWH:
            return None
        try:
            idle = self._coalitions.solve(plants, loads, np.where(self._optional, 0.0, np.inf))
            shed = min(shed, self._unserved @ idle)
        except Infeasible:
            # Some rule needs the plant, so there is only the network without any to go by.
            pass
        if not NOISE_MWH < shed < np.inf:
            return None
        shed = max(shed, self._coalitions.least(plants, loads).unserved_mwh)
        limits = np.full(self._at_the_price.columns, np.inf)
        limits[-1] = shed * (1 + 1e-9)
        return limits

    @cached_property
    def _at_the_price(self) -> Coalitions:
        """The coalitions with shedding at the price, and with one more column, which holds all unserved energy."""
        owned = switchable(self._model)
        nothing = sparse.csr_array((len(owned.priced), 1))
        program = owned.program.with_columns("all unserved energy", nothing, 0.0, np.inf)
        total = np.pad(self._unserved, (0, len(program.lower) - len(self._unserved)))
        total[-1] = -1.0
        no_demands = sparse.csr_array((1, owned.demands.shape[1]))
        owned = replace(
            owned,
            program=program.with_rows("all unserved energy", sparse.csr_array(total[None]), -np.inf, 0.0),
            column_owner=np.append(owned.column_owner, NOBODY),
            row_owner=np.append(owned.row_owner, NOBODY),
            priced=np.append(owned.priced, True),
            demands=sparse.csr_array(sparse.vstack([owned.demands, no_demands])),
        )
        return Coalitions(self._model, self._settings, owned, self._cost)


def load_needs_owners(coalitions: Coalitions) -> bool:
    """Whether the unowned load, or that of one owner alone, goes less served than with all owners' plant."""
    everyone = coalitions.everyone
    with_loads = np.flatnonzero(abs(coalitions.model.owned.demands).sum(axis=0)).tolist()
    try:
        shed = max(coalitions.least(alone, alone).unserved_mwh for alone in (0, *(1 << each for each in with_loads)))
        return shed > NOISE_MWH and shed > coalitions.least(everyone, everyone).unserved_mwh * (1 + 1e-6) + NOISE_MWH
    except Infeasible:
        return True


def _dearer_than(model: Model, price: float) -> np.ndarray:
    """The columns of generators' output that cost more than this for each MWh."""
    signs = steps.static(model.network, "Generator")["sign"]
    mwh = model.vector(model.columns("Generator", "p"), np.outer(model.weights, signs))
    return (mwh > 0) & (model.cost > price * mwh * (1 + 1e-9))


def dearest_supply(model: Model) -> float:
    """The highest marginal cost of real, unowned electricity: from a generator, or from a link that burns a fuel."""
    network = model.network
    cost_at_bus = _dearest_at_each_bus(network)
    is_electric = carriers(network) == ELECTRICITY

    links = steps.static(network, "Link")
    burns_fuel = is_electric[links["bus1"]].to_numpy() & ~is_electric[links["bus0"]].to_numpy() & links["active"]
    links = links[burns_fuel & (owner_by_name(network, "Link") == "")]
    running_cost = steps.by_step(network, "Link", "marginal_cost")[links.index].max()
    cost_of_input = links["bus0"].map(cost_at_bus) + running_cost
    cost_of_output = cost_of_input / steps.by_step(network, "Link", "efficiency").mean()

    costs = pd.concat([cost_at_bus[is_electric[cost_at_bus.index]], cost_of_output])
    return float(costs.max()) if (costs > 0).any() else np.nan


def _dearest_at_each_bus(network: pypsa.Network) -> pd.Series:
    """The highest marginal cost of its real, unowned generators, and of its stocks of fuel."""
    generators = steps.static(network, "Generator").drop([*shedding(network), *elastic(network)])
    unowned = owner_by_name(network, "Generator")[generators.index] == ""
    generators = generators[unowned & generators["active"] & (generators["sign"] > 0)]
    offers = steps.by_step(network, "Generator", "marginal_cost")[generators.index].max() / generators["sign"]

    stores = steps.static(network, "Store").query("active and not e_cyclic")
    stocks = steps.by_step(network, "Store", "marginal_cost")[stores.index].max().set_axis(stores["bus"])
    by_bus = pd.concat([offers.set_axis(generators["bus"]), stocks[stocks > 0]])
    return by_bus.groupby(level=0).max()
