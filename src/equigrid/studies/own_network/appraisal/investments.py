"""Each owner's investment, on the terms that the network states for its components."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.finance.assets import Asset, StatedCost
from equigrid.finance.formulas import NOISE, annuity
from equigrid.finance.ledger import Books, Ledger
from equigrid.finance.settings import Terms
from equigrid.finance.statement import Item
from equigrid.results.wording import listing
from equigrid.studies.own_network.settings import OwnersFinance, times_a_year


def open_books(ledger: Ledger, finance: OwnersFinance, record: xr.Dataset, owner: str) -> Books:
    """With the owner's plant and its fixed costs."""
    plant = owned_plant(record)
    plant = plant[plant["owner"] == owner]
    terms = finance.of(owner)
    hours = float(record["weight"].sum() / record["period_weight"])
    repeats = times_a_year(hours) if finance.capital_costs_cover == "snapshots" else 1.0
    assets = [_asset(each, repeats, terms.discount_rate, finance.life_years) for _, each in plant.iterrows()]
    invested = [abs(asset.investment) for asset in assets]
    if finance.rate_from == "components" and "discount_rate" not in finance.actors.get(owner, {}) and any(invested):
        rate = np.average(plant["discount_rate"].fillna(terms.discount_rate), weights=invested)
        terms = terms.model_copy(update={"discount_rate": round(float(rate), 12)})

    fixed_cost = repeats * float((plant["size"] * plant["active"]) @ plant["fom_cost"])
    if record["periods"] > 1:
        # The periods already say how the years differ, and each plant costs only while it stands.
        for asset, share_standing in zip(assets, plant["active"], strict=True):
            fixed_cost += asset.stated.yearly * share_standing if asset.stated else 0.0
        terms = Terms(discount_rate=terms.discount_rate, tax_rate=terms.tax_rate, horizon_years=terms.horizon_years)
        assets = []
    books = ledger.open(owner, terms, assets)
    books.spend(Item.FIXED_COST, fixed_cost)
    return books


def require_period_of_costs(finance: OwnersFinance, record: xr.Dataset, owner: str) -> None:
    plant = owned_plant(record)
    plant = plant[plant["owner"] == owner]
    hours = float(record["weight"].sum() / record["period_weight"])
    finance.require_period_of_costs(
        hours, (plant["capital_cost"] + plant["fom_cost"]).any(), bool(record["sizes_cost"])
    )


def enter_operation(books: Books, record: xr.Dataset, gain: float) -> None:
    """`gain` is what the owner's plant earns in a year, before contracts and above its costs in the model."""
    names = ["running_cost", "purchases", "building_cost", "sold", "co2_avoided"]
    # An owner who has let all its plant runs nothing.
    yearly = record[names].to_dataframe().reindex([books.owner], fill_value=0.0).iloc[0] / float(record["years"])
    books.earn(Item.SALES, gain + yearly["building_cost"] + yearly["running_cost"] + yearly["purchases"])
    books.spend(Item.PURCHASES, yearly["purchases"])
    books.spend(Item.VARIABLE_COST, yearly["running_cost"])
    books.deliver(yearly["sold"], yearly["co2_avoided"])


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
