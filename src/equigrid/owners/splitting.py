"""A network's model, split between a leader and the market, for games of the user's own."""

from collections.abc import Iterable, Mapping
from typing import Any

import linopy
import numpy as np
import pypsa
import xarray as xr
from scipy import sparse

from equigrid.errors import InputError, unknown
from equigrid.games.bilevel.api import BilevelResult
from equigrid.games.bilevel.reading import Follower
from equigrid.model.model import Model
from equigrid.model.networks import copy_of, quietly
from equigrid.model.rules import RULES_IN_WORDS
from equigrid.model.unsaved_constraints import STRATEGIC

Decisions = Mapping[str, str | Iterable[str]]
"""By the name of one of PyPSA's variables: the components for which the leader chooses it."""


class Split:
    """A network's model, with a leader and a follower.

    `model` is a linopy model with PyPSA's variables and constraints. Give it the leader's objective, and any variables
    and constraints of your own. `market` is the `Follower`. It decides all that the leader does not, at least cost.
    """

    def __init__(self, plain: Model, leader: Decisions) -> None:
        self._plain = plain
        self.model: linopy.Model = plain.network.model.copy()
        self._labels = self.model.matrices.vlabels
        is_markets = ~self._leaders_columns(leader)
        markets_labels = self._labels[is_markets]
        variables = [each.where(each.labels.isin(markets_labels)) for _, each in self.model.variables.items()]

        self._price_labels = np.full(len(plain.program.row_lower), -1)
        """By row of the plain model: the label of the variable that holds its price, or -1."""
        self._has_prices = not plain.program.integer[is_markets].any()
        has_a_price = plain.ties.prices & (abs(plain.program.matrix) @ is_markets > 0) & self._has_prices
        duals = self._add_prices(has_a_price)
        cost = self.model.objective.expression
        self.market = Follower(variables, self.model.constraints, cost, duals=duals)

    def margin(self, owner: str) -> Any:
        """What the owner earns at the market's prices, less its costs and its loads' bill, as a linopy expression.

        An objective can hold no constant, so this charges all of an extendable size, with any part that stands.
        """
        plain = self._plain
        if owner not in plain.owners:
            raise InputError(f"'{owner}' owns nothing in this network. {unknown(owner, plain.owners)}")
        if not self._has_prices:
            raise InputError("a market with unit commitment or modular sizes has no prices. Unset those.")
        number = plain.owners.index(owner)
        own = np.flatnonzero(plain.column_owner == number)
        priced = np.flatnonzero(self._price_labels >= 0)
        prices = self._price_labels[priced]
        amounts = self._labels[own]

        sales = sparse.coo_array(plain.program.matrix[priced][:, own])
        revenue = self._terms(sales.data, prices[sales.row]) * self._terms(1.0, amounts[sales.col])
        bill = self._terms(plain.owned.demands[priced][:, [number]].toarray().ravel(), prices)
        margin = revenue.sum() - bill.sum() - self._terms(plain.cost[own], amounts).sum()
        if plain.curvature[own].any():
            margin -= (self._terms(plain.curvature[own], amounts) * self._terms(1.0, amounts)).sum()
        return margin

    def solved_network(self, result: BilevelResult) -> pypsa.Network:
        """The network with this result of `solve_bilevel` as its solution: sizes, dispatch and nodal prices."""
        # The spare last entry is for the label -1.
        by_label = np.full(max(int(each.labels.max()) for _, each in self.model.variables.items()) + 2, np.nan)
        for name, variable in self.model.variables.items():
            by_label[variable.labels.to_numpy()] = result.solution[name].to_numpy()
        by_label[-1] = np.nan

        plain = self._plain
        network = plain.network
        with quietly():
            plain.store(by_label[self._labels])
        plain.store_prices(by_label[self._price_labels])
        remarks = [*network.meta.get(RULES_IN_WORDS, ()), f"A leader decides first, {STRATEGIC}"]
        network.meta = network.meta | {RULES_IN_WORDS: list(dict.fromkeys(remarks))}
        with quietly():
            return copy_of(network)

    def _leaders_columns(self, leader: Decisions) -> np.ndarray:
        is_leaders = np.zeros(len(self._labels), dtype=bool)
        for name, given in leader.items():
            if name not in self.model.variables:
                hint = unknown(name, list(self.model.variables))
                raise InputError(f"PyPSA's model of this network has no variable '{name}'. {hint}")
            labels = self.model.variables[name].labels
            known = labels.indexes["name"].tolist()
            components = [given] if isinstance(given, str) else list(given)
            if strangers := [each for each in components if each not in known]:
                raise InputError(f"the variable {name} has no '{strangers[0]}'. {unknown(strangers[0], known[:200])}")
            is_leaders |= np.isin(self._labels, labels.sel(name=components))
        return is_leaders

    def _add_prices(self, has_a_price: np.ndarray) -> dict[str, str]:
        """A variable for each constraint with such rows. Returns the constraints' names by those of the variables."""
        duals = {}
        for name, constraint in self.model.constraints.items():
            rows = self._plain.rows(name)
            is_priced = constraint.labels.copy(data=np.append(has_a_price, False)[rows])
            if is_priced.any():
                no_limit = xr.full_like(is_priced, np.inf, dtype=float)
                price = self.model.add_variables(-no_limit, no_limit, name=f"{name}-price", mask=is_priced)
                self._price_labels[np.asarray(rows)[is_priced]] = price.labels.to_numpy()[is_priced]
                duals[price.name] = name
        return duals

    def _terms(self, weights: np.ndarray | float, labels: np.ndarray) -> linopy.LinearExpression:
        """Each weight times the variable of that label, along a dimension of their own."""
        dims = ("entry", "_term")
        coefficients = np.broadcast_to(weights, labels.shape)
        data = xr.Dataset({"coeffs": (dims, coefficients[:, None]), "vars": (dims, labels[:, None])})
        return linopy.LinearExpression(data, self.model)
