"""The deal: whether the project pays for all together, and the payments at which every owner would sign.

A payment is what an owner receives from the others in each year, on top of its own takings and its contracts, and in
place of the rule's share. It is the same in every year in real terms, so it follows inflation. Payments suit all if

    each owner's NPV is 0 or more, and
    each group's payments make up for what it would earn apart, without the new contracts between owners.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from equigrid.finance.cash_flows import in_project_years
from equigrid.finance.formulas import rising_root
from equigrid.finance.project import Project
from equigrid.finance.trends import Trends, over_all_years
from equigrid.games.cooperative.core import Core, core_of
from equigrid.games.cooperative.shares import membership
from equigrid.studies.hybrid_plant.appraisal.books import unpriced_plants
from equigrid.studies.hybrid_plant.appraisal.investments import built, worth_of_each_year
from equigrid.studies.hybrid_plant.appraisal.lifetime import Lifetime
from equigrid.studies.hybrid_plant.project.design import UNSIGNED
from equigrid.studies.hybrid_plant.settings import Hybrid

A_MILLION = 1e6
AT_MARKET_PRICES = ("sales", "purchases", "reserves", "demand_charges", "penalties")


class PerKw(NamedTuple):
    """For each kW and year."""

    low: float
    high: float


def can_be_judged(settings: Hybrid, record: xr.Dataset) -> bool:
    """It takes several owners, something to build, and a price for all of that and for its hydrogen."""
    sizes = zip(settings.plants.values(), record.variables["capacity"].to_numpy(), strict=True)
    new = [plant for plant, mw in sizes if plant.is_new and mw]
    lacks_a_price = any(plant.kind == "electrolyser" and plant.price_per_kg is None for plant in new)
    lacks_a_cost = any(unpriced_plants(settings, record, owner) for owner in settings.actors)
    return len(settings.actors) > 1 and bool(new) and not lacks_a_price and not lacks_a_cost


class Deal:
    """Amounts are for a year, in money of year 1. Arrays are by owner."""

    def __init__(self, settings: Hybrid, record: xr.Dataset, projects: Mapping[str, Project]) -> None:
        self._settings = settings
        self._record = record
        self._projects = list(projects.values())
        self._life = Lifetime.of(record, settings.finance.shared_by)
        self._shares = self._life.margins
        self._takings = self._life.margins - self._life.received
        self._apart = record.variables.get(f"{UNSIGNED}life_value", record.variables["life_value"]).to_numpy()
        self._inflation = Trends.of(settings.finance, ()).inflation

        self.npvs = {owner: project.npv for owner, project in projects.items()}
        """With the rule's shares. Of an owner who invests nothing, it is the present value of its gain."""
        self.npv_together = sum(self.npvs.values())
        self.needed = self._payments_for(np.zeros(len(projects)), self._takings)
        """For an NPV of zero."""
        self.by_rule = self._payments_for(list(self.npvs.values()), self._takings)
        """Those that are worth as much as the rule's shares."""
        self._claims = self._claims_on_top_of(self._takings, self.needed)

    @property
    def surplus(self) -> float:
        """What is left once every owner has an NPV of zero."""
        return float(-self.needed.sum())

    @cached_property
    def core(self) -> Core:
        return core_of(self._claims)

    @property
    def rule_suits_all(self) -> bool:
        noise = 1e-7 * np.abs(self._takings).max()
        return bool((membership(self._claims) @ self.by_rule >= self._claims - noise)[:-1].all())

    def npvs_with(self, payments: np.ndarray) -> np.ndarray:
        """Each owner's, if it receives its payment."""
        return np.array([self._npv_with(payment, number, self._takings) for number, payment in enumerate(payments)])

    def tolls(self) -> dict[str, PerKw]:
        """For each owner who has only new stores, if another ran them and kept all that they earn."""
        found = {}
        for number, owner in enumerate(self._settings.actors):
            plants = [plant for plant in self._settings.plants.values() if plant.owner == owner]
            if not self._new_kw(owner) or not all(plant.stores and plant.is_new for plant in plants):
                continue
            takings, as_booked = self._if_let(number, self._payer_of(owner))
            core = core_of(self._claims_on_top_of(takings, self._payments_for(0 * self.needed, as_booked)))
            found[owner] = PerKw(*np.divide([core.lowest[number], core.highest[number]], self._new_kw(owner)))
        return found

    def fees(self) -> dict[str, PerKw]:
        """For each owner of new plant: what it pays the others, over that plant's capacity."""
        found = {}
        for number, owner in enumerate(self._settings.actors):
            if kw := self._new_kw(owner):
                received = np.array([self.core.highest[number], self.core.lowest[number]])
                found[owner] = PerKw(*(-received / kw))
        return found

    def _if_let(self, lessor: int, payer: int) -> tuple[np.ndarray, np.ndarray]:
        """The takings once the payer runs the lessor's stores: as solved, and as the owners' own escalation books them.

        The lessor still pays its fee for the connection.
        """
        moved = self._takings[:, lessor] - self._life.item("access_fee")[:, lessor]
        takings = self._takings.copy()
        takings[:, lessor] -= moved
        takings[:, payer] += moved

        at_market = sum(self._life.item(item)[:, lessor] for item in AT_MARKET_PRICES)
        as_booked = takings.copy()
        as_booked[:, lessor] -= at_market * self._above_the_common_escalation(lessor)
        as_booked[:, payer] += at_market * self._above_the_common_escalation(payer)
        return takings, as_booked

    def _above_the_common_escalation(self, number: int) -> np.ndarray:
        """By project year: the share by which this owner's market prices exceed those that were solved."""
        ratio = (1 + self._projects[number].terms.market_escalation) / (1 + self._settings.finance.market_escalation)
        return ratio ** np.arange(len(self._takings)) - 1

    def _new_kw(self, owner: str) -> float:
        plants = built(self._settings, self._record, owner).values()
        return 1000 * sum(each.mw for each in plants if each.plant.is_new)

    def _payer_of(self, lessor: str) -> int:
        """Whoever pays it a toll already, or else has the largest right to export."""
        settings = self._settings
        for name, contract in settings.contracts.items():
            if contract.payer and settings.seller(name) == lessor and contract.payer != lessor:
                return settings.actors.index(contract.payer)
        rights = self._record.variables["export_right"].to_numpy()
        return int(np.where(np.equal(settings.actors, lessor), -1.0, rights).argmax())

    def _claims_on_top_of(self, takings: np.ndarray, needed: np.ndarray) -> np.ndarray:
        """By coalition: the least that its members' payments must add up to. Those of all add up to nothing."""
        inside = membership(self._apart[0])
        weights = inside[1:] @ self._weights / inside[1:].sum(axis=1, keepdims=True)
        more_apart = (self._apart - takings @ inside.T).T[1:]
        claims = np.append(0.0, (weights * more_apart).sum(axis=1))
        alone = 1 << np.arange(len(needed))
        claims[alone] = np.maximum(claims[alone], needed)
        claims[-1] = 0.0
        return claims

    @cached_property
    def _weights(self) -> np.ndarray:
        """By owner and project year: they turn amounts into an equal one of the same worth."""
        worth = np.array([worth_of_each_year(self._settings, owner) for owner in self._settings.actors])
        return worth / worth.sum(axis=1, keepdims=True)

    def _payments_for(self, npvs: np.ndarray | list[float], takings: np.ndarray) -> np.ndarray:
        return np.array([self._payment_for(npv, number, takings) for number, npv in enumerate(npvs)])

    def _payment_for(self, npv: float, number: int, takings: np.ndarray) -> float:
        """That gives the owner of this number this NPV, on top of these takings."""

        def excess(payment: float) -> float:
            return self._npv_with(payment, number, takings) - npv

        at_zero = excess(0.0)
        on_a_line = -at_zero * A_MILLION / (excess(A_MILLION) - at_zero)
        return rising_root(excess, on_a_line) if self._projects[number].terms.carry_losses_forward else on_a_line

    def _npv_with(self, payment: float, number: int, takings: np.ndarray) -> float:
        project = self._projects[number]
        without_the_share = over_all_years(takings[:, number] - self._shares[:, number])
        nominal = self._inflation * (without_the_share + payment)
        return project.npv_with(in_project_years(nominal, project.terms))
