"""The owners' ledger, from the mean solved year."""

import math

import xarray as xr

from equigrid.finance.ledger import Ledger
from equigrid.finance.statement import Item
from equigrid.markets.settlement import book, settlements_in
from equigrid.studies.hybrid_plant.appraisal.investments import built, source_of
from equigrid.studies.hybrid_plant.appraisal.shares import Shares
from equigrid.studies.hybrid_plant.settings import Hybrid


def ledger_of(settings: Hybrid, record: xr.Dataset, shares: Shares) -> Ledger:
    ledger = Ledger()
    for owner in shares.owners:
        _enter_takings(ledger, settings, record, shares, owner)
    book(ledger, settlements_in(record))

    # A payment shares out what the payer takes. So it follows the payer's output, and the site's mix of prices.
    at_agreed_prices = shares.part_of_income(shares.accounts[["agreed_output", "agreed_baseload"]].sum().sum())
    for payer, payee, amount in shares.payments.itertuples(index=False):
        trends = ledger.books[payer].trends
        prices = at_agreed_prices * trends.agreed_prices + (1 - at_agreed_prices) * trends.market_prices
        ledger.books[payer].pay(ledger.books[payee], amount, Item.SHARED_GAIN, Item.SHARED_GAIN, trends.output * prices)
    return ledger


def unpriced_plants(settings: Hybrid, record: xr.Dataset, owner: str) -> list[str]:
    plants = built(settings, record, owner)
    return [name for name, each in plants.items() if each.mw and each.plant.investment_per_kw is None]


def _enter_takings(ledger: Ledger, settings: Hybrid, record: xr.Dataset, shares: Shares, owner: str) -> None:
    """An owner with a plant of unknown cost has no assets in its books, so that no return is stated."""
    plants = built(settings, record, owner).values()
    assets = [asset for each in plants for asset in each.assets if asset.investment]
    if unpriced_plants(settings, record, owner):
        assets = []
    output = record["output"].to_series()
    sources = [
        source_of(plant, output[name])
        for name, plant in settings.plants.items()
        if settings.operator(name) == owner and plant.kind != "load"
    ]
    books = ledger.open(owner, settings.finance.of(owner), assets, sources)

    account = shares.accounts.loc[owner]
    books.earn(Item.SALES, account["sales"] + account["load_savings"])
    books.spend(Item.PURCHASES, -account["purchases"] - account["penalties"])
    books.spend(Item.VARIABLE_COST, -account["running_cost"])
    books.spend(Item.FIXED_COST, sum(each.upkeep for each in plants) - account["access_fee"])
    avoided_co2_t = account["net_energy"] * (settings.connection.co2_t_per_mwh or math.nan)
    books.deliver(account["energy"], avoided_co2_t if avoided_co2_t > 0 else math.nan)
