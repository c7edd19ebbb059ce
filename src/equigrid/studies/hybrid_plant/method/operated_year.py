"""One of the files' years as a year of the project: run by all actors together, or by some with only their own."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from equigrid.markets.reserves import ROOM_TO_EXPORT, ROOM_TO_IMPORT, products_of
from equigrid.model.step_rules import DISCHARGE, FLOW, GENERATION
from equigrid.model.stepwise import Conditions
from equigrid.operation.forecast import Forecast
from equigrid.studies.hybrid_plant.method.hydrogen import Electrolyser
from equigrid.studies.hybrid_plant.method.site import SiteYear
from equigrid.studies.hybrid_plant.network import SITE
from equigrid.studies.hybrid_plant.project.design import Design
from equigrid.studies.hybrid_plant.project.prices import GridPrices, grid_prices, trade_costs
from equigrid.studies.hybrid_plant.project.rights import export_rights, import_rights
from equigrid.studies.hybrid_plant.project.years import ProjectYear


class OperatedYear:
    def __init__(self, data: SiteYear, year: ProjectYear, design: Design) -> None:
        settings = data.site.settings
        self.settings = settings
        self.data = data
        self.year = year
        self.design = design
        self.model = data.model
        self.operator = data.site.operator_of(data.model)
        self.prices = grid_prices(settings, year, data.prices)
        self.electrolysers = {
            name: Electrolyser(self.model, name, plant, year.states[name].power)
            for name, plant in settings.electrolysers.items()
        }
        self.outages = [self.model.variables[GENERATION, name] for name in settings.loads]
        """The places of the load that goes unserved."""
        standing_mw = {name: mw for name, mw in design.mw.items() if year.states[name].power > 0}
        self.export_rights = export_rights(settings, standing_mw, year.contracts)
        self.import_rights = import_rights(settings, standing_mw, year.contracts, data.loads)
        self.running_costs = self._running_costs()
        self._cost = self._with_trade(self.running_costs.copy(), self.prices)

    def dispatch(self, conditions: Conditions) -> np.ndarray:
        """As the operator would run the site, with what it knows of prices."""
        return self.operator.dispatch(conditions, self._forecast if self.settings.plans_on_forecasts else None)

    def dispatch_of_all(self) -> np.ndarray:
        """Likewise, for all actors together. Only they are steered towards a target of matching."""
        if not self.settings.plans_on_forecasts:
            return self.operator.dispatch(self.steered_conditions())
        forecast = self._forecast._replace(cost=self._steered(self._forecast.cost))
        return self.operator.dispatch(self.steered_conditions(), forecast)

    def steered_conditions(self) -> Conditions:
        conditions = self.conditions_of(self.design.actors)
        return conditions._replace(cost=self._steered(conditions.cost))

    def _steered(self, cost: np.ndarray) -> np.ndarray:
        if not self.design.surcharge:
            return cost
        cost = cost.copy()
        cost[[self.model.variables[GENERATION, "import"], *self.outages]] += self.design.surcharge
        return cost

    def foresight_loss(self, dispatch: np.ndarray) -> float:
        """What all actors together would earn more than by this dispatch, if they knew every price."""
        if not self.settings.plans_on_forecasts:
            return 0.0
        conditions = self.steered_conditions()
        with_foresight = self.operator.dispatch(conditions)
        return max(self.model.cost_of(dispatch - with_foresight, conditions), 0.0)

    def gap_of_minimum_loads(self, dispatch: np.ndarray) -> float:
        """The most that other hours on and off could add under foresight, as a share of all that is paid and earned."""
        conditions = self.steered_conditions()
        is_rounded = self.model.minimum_loads and self.operator.needs_a_plan(conditions)
        if not is_rounded or self.settings.plans_on_forecasts:
            return 0.0
        bound = self.operator.worth_of_limits(conditions, warm_start=0).bound_under(conditions)
        turnover = self.model.step_h * np.abs(conditions.cost * dispatch).sum()
        return max(self.model.cost_of(dispatch, conditions) - bound, 0.0) / max(turnover, 1.0)

    def conditions_of(self, members: Collection[str]) -> Conditions:
        """With only these actors' plant, loads, contracts and rights."""
        model = self.model
        conditions = model.as_built.with_own_limits()._replace(cost=self._cost)
        for name in self.settings.plants:
            self._size_and_age(conditions, name, members)
        demand = sum((self.data.loads[each] for each in members), np.zeros(self.data.steps))
        conditions.lower[model.demands[SITE]] = demand
        conditions.upper[model.demands[SITE]] = demand

        imports = conditions.upper[model.variables[GENERATION, "import"]]
        imports.clip(max=sum(self.import_rights[each] for each in members), out=imports)
        may_export = self._share_the_connection(conditions, members)
        if (FLOW, "delivered") in model.variables:
            may_use = demand + sum(conditions.upper[each.power] for each in self.electrolysers.values())
            conditions.upper[model.variables[FLOW, "delivered"]] = may_export + may_use
        for peak in model.peaks:
            conditions.upper[peak.place] = imports.max()
        if self.settings.reserves:
            conditions.upper[model.limits[ROOM_TO_EXPORT]] = may_export
            conditions.upper[model.limits[ROOM_TO_IMPORT]] = imports
        if not self.design.offers_reserves:
            conditions.upper[list(self.reserve_places())] = 0.0
        return conditions

    def reserve_places(self) -> dict[int, str]:
        """Of what each store offers of each reserve, with that store's name."""
        products = products_of(self.settings.reserves, self.settings.stores).values()
        return {self.model.variables[each.variable, store]: store for each in products for store in each.stores}

    def _size_and_age(self, conditions: Conditions, name: str, members: Collection[str]) -> None:
        """Bring a plant from its size in the network to that of this year, or to nothing if no member runs it."""
        size = self.design.sizes[name]
        in_network = self.data.site.sizes[name]
        state = self.year.states[name]
        power = size.mw / in_network.mw if in_network.mw else 0.0
        energy = size.mwh / in_network.mwh if in_network.mwh else 0.0
        for component, holder, _ in self.settings.holdings(name, self.year.contracts):
            is_there = holder in members
            aged_power = is_there * power * state.power
            if self.settings.plants[name].stores:
                aged_energy = is_there * energy * state.energy
                self.model.resize_store(conditions, component, aged_power, aged_energy, cycles=energy)
            elif name in self.electrolysers:
                delivers = is_there and name in self.design.deliveries
                self.electrolysers[name].resize(conditions, is_there * power, energy, delivers)
            else:
                self.model.resize_generator(conditions, component, aged_power, fuel=state.power)

    def _share_the_connection(self, conditions: Conditions, members: Collection[str]) -> np.ndarray:
        """The members' baseloads come first, from the highest penalty down. Returns what they may export in all."""
        variables = self.model.variables
        baseloads = self.settings.baseloads
        outlets = [variables[GENERATION, name] for name in ("export", *baseloads)]
        rights = sum(self.export_rights[each] for each in members)
        may_export = np.minimum(conditions.upper[outlets].sum(axis=0), rights)
        room = may_export
        for name in sorted(baseloads, key=lambda name: -baseloads[name].penalty_per_mwh):
            is_due = name in self.year.contracts and baseloads[name].owner in members
            place = variables[GENERATION, name]
            conditions.upper[place] = is_due * np.minimum(conditions.upper[place], room)
            room = room - conditions.upper[place]
        conditions.upper[variables[GENERATION, "export"]] = room
        return may_export

    def _running_costs(self) -> np.ndarray:
        """Each follows the terms of whoever runs the plant. An outage that has no stated cost stays the dearest."""
        year = self.year
        costs = self.data.running_costs.copy()
        highest_level = max(
            1.0, year.price_level, year.fee_level, *year.reserve_levels.values(), *year.cost_levels.values()
        )
        for name, plant in self.settings.plants.items():
            level = year.cost_levels[self.settings.operator(name, year.contracts)]
            if name in self.electrolysers:
                electrolyser = self.electrolysers[name]
                costs[electrolyser.power] *= level
                if electrolyser.shortfall is not None:
                    costs[electrolyser.shortfall] *= year.states[name].power * (
                        level if plant.shortfall_per_kg else highest_level
                    )
                continue
            if plant.kind == "load" and plant.unserved_cost_per_mwh is None:
                level = highest_level
            attribute = DISCHARGE if plant.stores else GENERATION
            for component in self.settings.components(name):
                costs[self.model.variables[attribute, component]] *= level
        return costs

    def _with_trade(self, costs: np.ndarray, prices: GridPrices) -> np.ndarray:
        for variable, cost in trade_costs(self.settings, self.year, prices).items():
            costs[self.model.variables[variable]] += cost
        return costs

    @cached_property
    def _forecast(self) -> Forecast:
        windows = self.data.windows
        prices = grid_prices(self.settings, self.year, self.data.expected_prices)
        cost = self._with_trade(self.running_costs.take(windows.seen, axis=1), prices)
        return Forecast(windows, cost, self.running_costs[self.outages].min(initial=np.inf))
