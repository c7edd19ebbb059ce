"""What the markets' prices, the tariffs and the contracts add to the cost of each component in a project year."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.markets.demand_charges import PEAK, cost_of_the_peak
from equigrid.markets.reserves import products_of
from equigrid.model.step_rules import FLOW, GENERATION
from equigrid.operation.years import spans
from equigrid.studies.hybrid_plant.project.files import reserve_series
from equigrid.studies.hybrid_plant.project.years import ProjectYear
from equigrid.studies.hybrid_plant.settings import Hybrid


class InputPrices(NamedTuple):
    """By step, as the inputs give them."""

    market: np.ndarray
    import_tariff: np.ndarray | None
    reserves: Mapping[str, np.ndarray]
    """By name, for each MW and hour."""
    peak: np.ndarray | None
    """Any demand charge, spread over the hours of its month."""

    @classmethod
    def of(cls, settings: Hybrid, series: xr.Dataset) -> Self:
        """`series` are those of all years, or of one."""
        market = series["price"].to_numpy()
        import_tariff = series["import_price"].to_numpy() if "import_price" in series else None
        reserves = {}
        for name, reserve in settings.reserves.items():
            price = series[reserve_series(settings, name)] if reserve.prices_file else reserve.price_per_mw_h
            reserves[name] = np.full(len(market), price)
        peak = None
        if settings.inputs.tariff.highest_demand_charge:
            charge = settings.inputs.tariff.demand_per_kw_month
            peak = np.concatenate([cost_of_the_peak(charge, *year) for year in local_years(series)])
        return cls(market, import_tariff, reserves, peak)


def local_years(series: xr.Dataset) -> list[tuple[pd.DatetimeIndex, float]]:
    """For each year: when its steps begin on the site's clocks, and how many hours each lasts."""
    times = pd.DatetimeIndex(series["local_time"])
    steps = np.ravel(series["steps"]).tolist()
    return [(times[span], float(step_h)) for span, step_h in zip(spans(steps), np.ravel(series["step_h"]), strict=True)]


class GridPrices(NamedTuple):
    """By step, in one project year. The first three are for each MWh, and the others as in `InputPrices`."""

    market: np.ndarray
    exported: np.ndarray
    """After the fee."""
    asked_for_imports: np.ndarray
    reserves: Mapping[str, np.ndarray]
    peak: np.ndarray | None

    @property
    def imported(self) -> np.ndarray:
        """An import is never cheaper than an export, or power would be bought only to be sold."""
        return np.maximum(self.asked_for_imports, self.exported)


def grid_prices(settings: Hybrid, year: ProjectYear, given: InputPrices) -> GridPrices:
    fees = settings.connection
    market = year.price_level * given.market
    before_fee = market if given.import_tariff is None else year.price_level * given.import_tariff
    return GridPrices(
        market=market,
        exported=market - year.fee_level * fees.export_fee_per_mwh,
        asked_for_imports=before_fee + year.fee_level * fees.import_fee_per_mwh,
        reserves={name: year.reserve_levels[name] * price for name, price in given.reserves.items()},
        peak=None if given.peak is None else year.price_level * given.peak,
    )


def hydrogen_price(settings: Hybrid, year: ProjectYear, electrolyser: str) -> float:
    """Of a kg."""
    return year.fee_level * (settings.plants[electrolyser].price_per_kg or 0.0)


def premium_of(plant: str, year: ProjectYear, market: np.ndarray) -> np.ndarray:
    """What all its contracts add to the market's price, for each MWh of the plant's output."""
    premiums = [contract.premium(market) for contract in year.contracts_on_output(plant).values()]
    return sum(premiums, np.zeros(len(market)))


def excess_of(plant: str) -> str:
    """The name of its link for output that earns no premium."""
    return f"{plant} excess"


def trade_costs(settings: Hybrid, year: ProjectYear, prices: GridPrices) -> dict[tuple[str, str], np.ndarray]:
    """For each MWh, by variable and component. Earnings are negative costs.

    A baseload earns the market's price like any export, and its penalty on top, since that then need not be paid.
    """
    costs = {(GENERATION, "export"): -prices.exported, (GENERATION, "import"): prices.imported}
    for name, contract in settings.baseloads.items():
        costs[GENERATION, name] = -prices.exported - year.fee_level * contract.penalty_per_mwh
    for plant in settings.plants:
        if settings.contracts_on_output(plant):
            premium = premium_of(plant, year, prices.market)
            costs[FLOW, excess_of(plant)] = premium.clip(min=0)
            costs |= {(GENERATION, component): -premium for component in settings.components(plant)}
    for name, product in products_of(settings.reserves, settings.stores).items():
        costs |= {(product.variable, store): -prices.reserves[name] for store in product.stores}
    if prices.peak is not None:
        costs[PEAK, "import"] = prices.peak
    for name, electrolyser in settings.electrolysers.items():
        if not electrolyser.delivery_mw:
            kg_per_mwh = electrolyser.kg_per_mwh * year.states[name].power
            costs[GENERATION, name] = np.full(len(prices.market), -kg_per_mwh * hydrogen_price(settings, year, name))
    return costs
