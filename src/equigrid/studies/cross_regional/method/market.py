"""The range of prices, and who pays what for a MWh (Eq. 14-16, 20 and 24)."""

from dataclasses import dataclass

import numpy as np

from equigrid.errors import SettingsError
from equigrid.studies.cross_regional.settings import RegionsAndMarket


def capacities_mw(settings: RegionsAndMarket) -> dict[str, float]:
    return {
        "hydro": sum(station.capacity_mw for station in settings.hydro.stations.values()),
        "wind": settings.capacity.wind_mw,
        "solar": settings.capacity.solar_mw,
        "storage": settings.capacity.storage_mw,
    }


def price_floor(settings: RegionsAndMarket) -> float:
    """Marginal prices weighted by usual output, plus the storage's capacity tariff spread over it."""
    market = settings.market
    floor = market.floor
    energy = {name: mw * getattr(floor, name).utilisation_h for name, mw in capacities_mw(settings).items()}
    cost = sum(mwh * getattr(floor, name).marginal_price_yuan_per_mwh for name, mwh in energy.items())
    cost += settings.capacity.storage_mw * 1000 * floor.storage_tariff_yuan_per_kw
    if not sum(energy.values()):
        raise SettingsError("every market.floor.*.utilisation_h that counts is 0. Give at least one a value.")
    price = cost / sum(energy.values())
    if floor.includes_tariff or market.tariff_paid_by == "sender":
        return price + market.tariff_yuan_per_mwh
    return price


def tariff_shape(settings: RegionsAndMarket, tariff: np.ndarray) -> np.ndarray:
    """Each hour's price over the day's mean: the time-of-use tariff under Model 1, else flat."""
    return tariff / tariff.mean(axis=-1, keepdims=True) if settings.delivery.model == 1 else np.ones_like(tariff)


@dataclass(frozen=True)
class Contract:
    """The sender keeps margin x shape for each billed MWh. The line's tariff, if anyone pays it, is flat."""

    shape: np.ndarray
    """Each hour's price over the day's price level."""
    billed_share: float
    """Of the energy sent."""
    tariff: float
    """What the line gets for a billed MWh, in CNY."""
    tariff_in_price: float
    """The part of that which the sender pays out of its price."""

    @classmethod
    def for_plan(cls, settings: RegionsAndMarket, shape: np.ndarray, offer_mw: np.ndarray) -> "Contract":
        """Scale `shape` so that the price level is the mean over what is offered (Eq. 15)."""
        market = settings.market
        tariff = 0.0 if market.tariff_paid_by == "nobody" else market.tariff_yuan_per_mwh
        shape = shape if market.settlement == "hourly" else np.ones_like(shape)
        return cls(
            shape=shape / np.average(shape, weights=offer_mw if offer_mw.sum() > 1e-6 else None),
            billed_share=1.0 if market.losses_paid_by == "receiver" else 1 - settings.line.loss_rate,
            tariff=tariff,
            tariff_in_price=tariff if market.tariff_paid_by == "sender" else 0.0,
        )

    def margin(self, price: float) -> float:
        return price - self.tariff_in_price

    def price(self, margin: float) -> float:
        return margin + self.tariff_in_price

    def bill_per_mwh_sent(self, margin: float) -> np.ndarray:
        """What the receiver pays in each hour, with any tariff."""
        return (margin * self.shape + self.tariff) * self.billed_share


def margin_range(settings: RegionsAndMarket, contract: Contract) -> tuple[float, float]:
    """What the sender may keep of a MWh, from the floor to the benchmark price. The range can be empty."""
    floor = price_floor(settings)
    ceiling = settings.market.benchmark_price_yuan_per_mwh
    return max(contract.margin(floor), 0.0), contract.margin(ceiling)
