"""The site's model in each of the files' years, as its network has it."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pypsa
import xarray as xr

from equigrid.model.model import Model
from equigrid.model.stepwise import StepwiseModel
from equigrid.operation.dispatch import Operator
from equigrid.operation.forecast import Windows, from_earlier_days
from equigrid.operation.years import spans, split_into_years
from equigrid.studies.hybrid_plant.network import UNSERVED, size_of
from equigrid.studies.hybrid_plant.project.prices import InputPrices, grid_prices, trade_costs
from equigrid.studies.hybrid_plant.project.years import first_year
from equigrid.studies.hybrid_plant.settings import Hybrid

# At equal cost a lower rank runs first. So baseloads are delivered before other exports, plants run rather than not,
# and power is imported before load is shed. A plant's rank is minus its `priority`, which is within 1,000 of zero.
RANKS = {"baseload": -2001, "export": -2000, "import": 2002, UNSERVED: 2003}


class Site:
    def __init__(self, settings: Hybrid, network: pypsa.Network, series: xr.Dataset) -> None:
        self.settings = settings
        self.sizes = {name: size_of(network, settings, name) for name in settings.plants}
        """Those of the network, where a range stands at its top."""
        self._shares = series["year_share"].to_numpy()
        steps = series["steps"].to_numpy().tolist()
        networks = split_into_years(network, steps)
        self.years = [
            SiteYear(self, networks[position], series.isel(time=span, year=position))
            for position, span in enumerate(spans(steps))
        ]
        self._operators: dict[float, Operator] = {}

    def shares_in(self, project_year: int) -> dict[int, float]:
        """What each of the files' years, by its position, counts for in this year of the project."""
        if self.settings.outlook.years == "in_order":
            return {project_year - 1: 1.0}
        return dict(enumerate(self._shares.tolist()))

    def operator_of(self, model: StepwiseModel) -> Operator:
        """Years of one length of step have the same equations, and so share their solvers."""
        if model.step_h not in self._operators:
            ranks = {name: RANKS.get(carrier, 0) for name, carrier in model.network.generators["carrier"].items()}
            for name, plant in self.settings.plants.items():
                if plant.generates:
                    ranks |= dict.fromkeys(self.settings.components(name), -plant.priority)
            self._operators[model.step_h] = Operator(model, ranks, self.settings.solver)
        return self._operators[model.step_h]


class SiteYear:
    """`network` and `series` are those of this year alone."""

    def __init__(self, site: Site, network: pypsa.Network, series: xr.Dataset) -> None:
        settings = site.settings
        self.site = site
        self.model = StepwiseModel(Model(network, direct=True, check_network=False))
        self.prices = InputPrices.of(settings, series)
        self.steps = len(self.prices.market)
        self.price_year = int(series["price_year"])
        """0 for prices of no certain year."""
        self.windows = Windows(self.steps, self.model.step_h, settings.look_ahead_h)
        self._own_forecast = series.get("forecast")

        self.loads = {actor: np.zeros(self.steps) for actor in settings.actors}
        """By actor, in MW."""
        demands = network.get_switchable_as_dense("Load", "p_set")
        for name, plant in settings.loads.items():
            self.loads[plant.owner] += demands[name].to_numpy()

        self.running_costs = self.model.as_built.cost.copy()
        """The network's costs, without what prices and contracts add to them."""
        first = first_year(settings)
        prices = grid_prices(settings, first, self.prices)
        for variable, cost in trade_costs(settings, first, prices).items():
            self.running_costs[self.model.variables[variable]] -= cost
        # The subtraction leaves traces, which would decide between plants of equal cost.
        self.running_costs = self.running_costs.round(10)

    @cached_property
    def expected_prices(self) -> InputPrices:
        """In each step that the windows see. Tariffs are known, and so is a price that is one number."""
        settings = self.site.settings
        seen = self.windows.seen
        by_price_year = {each.price_year: each for each in self.site.years if each.price_year}
        before = by_price_year.get(self.price_year - 1)

        def forecast(price_of: Callable[[InputPrices], np.ndarray]) -> np.ndarray:
            days_before = price_of(before.prices).reshape(-1, before.windows.day) if before else None
            return from_earlier_days(price_of(self.prices), self.windows, days_before)

        def of_reserve(name: str) -> np.ndarray:
            if not settings.reserves[name].prices_file:
                return self.prices.reserves[name][seen]
            return forecast(lambda prices: prices.reserves[name])

        if settings.has_tariff:
            market = self.prices.market[seen]
        elif self._own_forecast is not None:
            market = self._own_forecast.to_numpy()[seen]
        else:
            market = forecast(lambda prices: prices.market)
        tariff, peak = (None if each is None else each[seen] for each in (self.prices.import_tariff, self.prices.peak))
        return InputPrices(market, tariff, {name: of_reserve(name) for name in settings.reserves}, peak)
