"""What the sender aims at when it plans a day, under each of its three delivery models (Eq. 1-4)."""

from typing import NamedTuple

import linopy
import pypsa
import xarray as xr

from equigrid.errors import SettingsError
from equigrid.model.days import variable_of
from equigrid.studies.cross_regional.settings import RegionsAndMarket

PUMPING_MARGIN_YUAN_PER_MWH = 4.0


class PlanningObjective(NamedTuple):
    """The plan maximises price x benefit - penalties."""

    benefit_mwh: linopy.LinearExpression
    penalties_yuan: linopy.LinearExpression


def planning_objective(
    network: pypsa.Network, settings: RegionsAndMarket, price_shape: xr.DataArray
) -> PlanningObjective:
    """Of the network's model. `price_shape` is each hour's price over its day's mean."""
    model = network.model
    delivery = settings.delivery
    dearest = settings.market.benchmark_price_yuan_per_mwh * float(price_shape.max())
    if delivery.shortfall_yuan_per_mwh <= dearest:
        raise SettingsError(
            f"delivery.shortfall_yuan_per_mwh is no more than the dearest hour's price of {dearest:.0f}, "
            "so it would pay to plan power that does not exist. Raise it."
        )
    benefit = (model["plan"] * price_shape).sum()
    if delivery.model != 1:
        weight = delivery.smoothing_weight if delivery.model == 3 else delivery.steadiness_weight
        benefit = benefit - 24 * weight * model["deviation"].sum()
    # What is curtailed is a constant less what is used.
    used = model["Generator-p"].sel(name=["wind", "solar"]).sum()
    penalties = (
        delivery.shortfall_yuan_per_mwh * model["shortfall"].sum()
        + _pumping_penalty(settings) * variable_of(model, "Link-p", "pump").sum()
        - delivery.curtailment_yuan_per_mwh * used
    )
    return PlanningObjective(benefit, penalties)


def _pumping_penalty(settings: RegionsAndMarket) -> float:
    """A MWh pumped and generated again loses its round trip's share, which would otherwise count as used."""
    delivery = settings.delivery
    if delivery.pumping_yuan_per_mwh is not None:
        return delivery.pumping_yuan_per_mwh
    lost = 1 - settings.storage.pump_water_m3_per_mwh / settings.storage.turbine_water_m3_per_mwh
    return delivery.curtailment_yuan_per_mwh * lost + PUMPING_MARGIN_YUAN_PER_MWH
