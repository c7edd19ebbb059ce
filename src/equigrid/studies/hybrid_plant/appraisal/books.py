"""The owners' ledger, from the mean solved year."""

import math

import numpy as np
import pandas as pd
import xarray as xr

from equigrid.finance.ledger import Books, Ledger
from equigrid.finance.statement import Item
from equigrid.finance.trends import YEARS
from equigrid.markets.settlement import book, settlements_in
from equigrid.studies.hybrid_plant.appraisal.investments import built, source_of
from equigrid.studies.hybrid_plant.appraisal.shares import Shares
from equigrid.studies.hybrid_plant.settings import Hybrid


def ledger_of(settings: Hybrid, record: xr.Dataset, shares: Shares) -> Ledger:
    ledger = Ledger()
    for owner in shares.owners:
        _open_books(ledger, settings, record, owner)
    site_output = _site_output(ledger, settings, record)
    for owner, books in ledger.books.items():
        _enter_takings(books, settings, record, shares.accounts.loc[owner], site_output)
    book(ledger, settlements_in(record))

    # A payment shares out what the payer takes. So it follows the payer's output, and the prices of the site's output.
    at_agreed_prices = shares.part_of_income(shares.accounts["agreed_output"].sum())
    for payer, payee, amount in shares.payments.itertuples(index=False):
        trends = ledger.books[payer].trends
        output = trends.output if shares.accounts.at[payer, "energy"] > 0 else site_output
        prices = at_agreed_prices * trends.agreed_prices + (1 - at_agreed_prices) * trends.market_prices
        ledger.books[payer].pay(ledger.books[payee], amount, Item.SHARED_GAIN, Item.SHARED_GAIN, output * prices)
    return ledger


def unpriced_plants(settings: Hybrid, record: xr.Dataset, owner: str) -> list[str]:
    plants = built(settings, record, owner)
    return [name for name, each in plants.items() if each.mw and each.plant.investment_per_kw is None]


def _open_books(ledger: Ledger, settings: Hybrid, record: xr.Dataset, owner: str) -> None:
    """An owner with a plant of unknown cost has no assets in its books, so that no return is stated."""
    plants = built(settings, record, owner).values()
    assets = [asset for each in plants for asset in each.assets if asset.investment]
    if unpriced_plants(settings, record, owner):
        assets = []
    output = record["output"].to_series()
    sources = [
        source_of(plant, output[name])._replace(degradation=settings.finance.of(plant.owner).degradation)
        for name, plant in settings.plants.items()
        if settings.operator(name) == owner and plant.kind != "load"
    ]
    ledger.open(owner, settings.finance.of(owner), assets, sources)


def _site_output(ledger: Ledger, settings: Hybrid, record: xr.Dataset) -> np.ndarray:
    """The output of all plant in each year, as a share of the first year's."""
    output = record["output"].to_series().drop(list(settings.loads))
    if output.sum() <= 0:
        return np.ones(len(YEARS))
    trends = [ledger.books[settings.operator(name)].trends.output for name in output.index]
    return np.average(trends, axis=0, weights=output)


def _enter_takings(
    books: Books, settings: Hybrid, record: xr.Dataset, account: pd.Series, site_output: np.ndarray
) -> None:
    plants = built(settings, record, books.owner).values()
    market_prices = books.trends.market_prices
    books.earn(Item.SALES, account["sales"])
    # A load saves by the site's plant, whoever owns that.
    books.earn(Item.SALES, account["load_savings"], site_output * market_prices)
    books.spend(Item.PURCHASES, -account["purchases"])
    # Penalties do not fall as the plant ages.
    books.spend(Item.PURCHASES, -account["penalties"], market_prices)
    books.spend(Item.VARIABLE_COST, -account["running_cost"])
    books.spend(Item.FIXED_COST, sum(each.upkeep for each in plants) - account["access_fee"])
    avoided_co2_t = account["net_energy"] * (settings.connection.co2_t_per_mwh or math.nan)
    books.deliver(account["energy"], avoided_co2_t if avoided_co2_t > 0 else math.nan)
