"""Each owner's investment, on the terms that the network states for its components."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.finance.assets import Asset, StatedCost
from equigrid.finance.first_year import FirstYear, Project
from equigrid.finance.formulas import NOISE, annuity
from equigrid.finance.settings import Terms
from equigrid.results.wording import listing
from equigrid.studies.own_network.settings import OwnersFinance, times_a_year


def owners_project(finance: OwnersFinance, record: xr.Dataset, owner: str, gain: float) -> Project:
    """`gain` is what its plant earns in a year, before contracts and above the costs in the model."""
    plant, terms, years = owned_plant(record), finance.of(owner), float(record["years"])
    hours, plant = float(record["weight"].sum() / record["period_weight"]), plant[plant["owner"] == owner]
    finance.require_period_of_costs(
        hours, (plant["capital_cost"] + plant["fom_cost"]).any(), bool(record["sizes_cost"])
    )
    periods = times_a_year(hours) if finance.capital_costs_cover == "snapshots" else 1.0
    assets = [_asset(each, periods, terms.discount_rate, finance.life_years) for _, each in plant.iterrows()]
    invested = [abs(asset.investment) for asset in assets]
    if finance.rate_from == "components" and "discount_rate" not in finance.actors.get(owner, {}) and any(invested):
        rate = np.average(plant["discount_rate"].fillna(terms.discount_rate), weights=invested)
        terms = terms.model_copy(update={"discount_rate": round(float(rate), 12)})
    names = ["running_cost", "purchases", "building_cost", "sold", "co2_avoided"]
    running, bought, building, sold, co2 = (
        record[names].reindex(owner=[owner], fill_value=0).to_array().to_numpy()[:, 0] / years
    )
    output, baseload, toll = record["contracts"].sel(party=owner).to_numpy() / years
    agreed_output, agreed_baseload, _ = record["agreed"].sel(party=owner).to_numpy() / years
    first_year = FirstYear(
        revenue=gain + building + running + bought + output,
        firm_revenue=baseload,
        agreed_revenue=agreed_output,
        agreed_firm_revenue=agreed_baseload,
        other_revenue=max(toll, 0.0),
        purchases=bought,
        variable_cost=running,
        fixed_cost=periods * float((plant["size"] * plant["active"]) @ plant["fom_cost"]) + max(-toll, 0.0),
        energy_mwh=sold,
        avoided_co2_t=co2,
    )
    if record["periods"] > 1:
        # The periods already say how the years differ, and each plant costs only while it stands.
        yearly = sum(
            asset.stated.yearly * share for asset, share in zip(assets, plant["active"], strict=True) if asset.stated
        )
        plain = Terms(discount_rate=terms.discount_rate, tax_rate=terms.tax_rate, horizon_years=terms.horizon_years)
        return Project([], plain, replace(first_year, fixed_cost=first_year.fixed_cost + yearly))
    return Project(assets, terms, first_year)


def owned_plant(record: xr.Dataset) -> pd.DataFrame:
    """A row for each owned component. An `overnight_cost` wins over a `capital_cost`. No limit has no cost."""
    names = [str(name) for name in record.data_vars if str(name).startswith("plant_")]
    plant = pd.DataFrame({name.removeprefix("plant_"): record[name].to_numpy() for name in names})
    return plant.assign(
        size=plant["size"].where(plant["size"].between(NOISE, np.inf, "neither"), 0.0),
        capital_cost=plant["capital_cost"].where(plant["overnight_cost"].isna(), 0.0),
    )


def _asset(component: pd.Series, periods: float, usual_rate: float, usual_life: int) -> Asset:
    """The network gives the investment or its yearly cost, and the other follows at the component's rate and life."""
    rate = usual_rate if np.isnan(component["discount_rate"]) else component["discount_rate"]
    life = component["lifetime"] if 0 < component["lifetime"] < np.inf else usual_life
    if np.isnan(component["overnight_cost"]):
        yearly = periods * component["size"] * component["capital_cost"]
        investment = yearly / annuity(rate, life)
    else:
        investment = component["size"] * component["overnight_cost"]
        yearly = investment * annuity(rate, life)
    return Asset.lasting(investment, min(max(round(life), 1), 200), stated=StatedCost(yearly, rate))


def notes_on_lives(finance: OwnersFinance, record: xr.Dataset) -> Iterator[str]:
    plant = owned_plant(record)
    if names := plant["name"][(plant["overnight_cost"] > 0) & np.isinf(plant["lifetime"])].tolist():
        yield (
            f"PyPSA takes plant without a `lifetime` to last for ever, but here it lasts finance.life_years "
            f"({finance.life_years}), and so costs more each year: {listing(names[:10])}. Give each a lifetime."
        )
