"""The owners' ledger, from each year of the project. Where there is existing plant, it holds only what is added."""

import math
from itertools import permutations

import numpy as np
import xarray as xr

from equigrid.finance.ledger import Books, Ledger
from equigrid.finance.project import Project
from equigrid.finance.settings import Terms
from equigrid.finance.statement import Item
from equigrid.finance.trends import Trends, over_all_years
from equigrid.markets.settlement import YearlySettlement, book_years
from equigrid.studies.hybrid_plant.appraisal.investments import built
from equigrid.studies.hybrid_plant.appraisal.lifetime import Lifetime, has_a_before
from equigrid.studies.hybrid_plant.appraisal.shares import payments_between
from equigrid.studies.hybrid_plant.project.design import BEFORE
from equigrid.studies.hybrid_plant.settings import Hybrid


def ledger_of(settings: Hybrid, record: xr.Dataset, life: Lifetime) -> Ledger:
    ledger = Ledger()
    inflation = Trends.of(settings.finance, ()).inflation
    for number, owner in enumerate(settings.actors):
        books = _open_books(ledger, settings, record, owner)
        _enter_takings(books, settings, life, number)

    settlements = []
    for number, (name, contract) in enumerate(settings.contracts.items()):
        seller = settings.seller(name)
        agreed = inflation * over_all_years(life.agreed[:, number])
        at_market = market_trend(settings, ledger.books[seller].terms) * over_all_years(life.at_market[:, number])
        settlements.append(YearlySettlement(contract.group, seller, contract.paying_owner or "", agreed, at_market))
    bought_as = {plant.owner: Item.PURCHASES for plant in settings.electrolysers.values()}
    bought_as |= {plant.owner: Item.SAVINGS for plant in settings.loads.values()}
    book_years(ledger, settlements, bought_as)

    payments = np.array([payments_between(received) for received in life.received])
    all_books = list(ledger.books.values())
    for payer, payee in permutations(range(len(all_books)), 2):
        amounts = over_all_years(payments[:, payer, payee])
        all_books[payer].pay(all_books[payee], amounts, Item.SHARED_GAIN, Item.SHARED_GAIN, inflation)
    return ledger


def projects_of(settings: Hybrid, record: xr.Dataset, life: Lifetime) -> dict[str, Project]:
    return {owner: books.project() for owner, books in ledger_of(settings, record, life).books.items()}


def market_trend(settings: Hybrid, terms: Terms) -> np.ndarray:
    """From an amount at the market's prices, as it was solved, to nominal money on one owner's terms."""
    common = Trends.of(settings.finance, ())
    return common.inflation * Trends.of(terms, ()).market_prices / common.market_prices


def unpriced_plants(settings: Hybrid, record: xr.Dataset, owner: str) -> list[str]:
    plants = built(settings, record, owner)
    new = {name: each for name, each in plants.items() if each.mw and each.plant.is_new}
    return [name for name, each in new.items() if each.plant.investment_per_kw is None]


def _open_books(ledger: Ledger, settings: Hybrid, record: xr.Dataset, owner: str) -> Books:
    """An owner with a plant of unknown cost has no assets in its books, so that no return is stated."""
    plants = list(built(settings, record, owner).values())
    assets = [asset for each in plants for asset in each.assets if asset.investment]
    if unpriced_plants(settings, record, owner):
        assets = []
    # The solved years hold all ageing already.
    books = ledger.open(owner, settings.finance.of(owner).model_copy(update={"degradation": 0.0}), assets)
    books.later_purchases = [purchase for each in plants for purchase in each.later_purchases]
    if has_a_before(record):
        as_before = [each for each in built(settings, record, owner, BEFORE).values() if each.plant.is_existing]
        bought_anyway = [purchase for each in as_before for purchase in each.later_purchases]
        books.later_purchases += [each._replace(amount=-each.amount) for each in bought_anyway]
        plants = [each for each in plants if each.plant.is_new]
    for each in plants:
        books.spend(Item.FIXED_COST, each.upkeep)
    return books


def _enter_takings(books: Books, settings: Hybrid, life: Lifetime, owner: int) -> None:
    def amounts(item: str) -> np.ndarray:
        return over_all_years(life.item(item)[:, owner])

    inflation = Trends.of(settings.finance, ()).inflation
    market = market_trend(settings, books.terms)
    has_a_load = any(plant.owner == books.owner for plant in settings.loads.values())
    books.earn(Item.SALES, amounts("sales"), market)
    books.earn(Item.SAVINGS, amounts("load_savings"), market)
    books.earn(Item.SAVINGS if has_a_load else Item.PURCHASES, amounts("demand_charges"), market)
    books.earn(Item.RESERVES, amounts("reserves"), market)
    books.earn(Item.HYDROGEN, amounts("hydrogen"), market)
    books.spend(Item.PURCHASES, -amounts("purchases") - amounts("penalties"), market)
    books.spend(Item.VARIABLE_COST, -amounts("running_cost"), inflation)
    books.spend(Item.TOLLS, -amounts("access_fee"), inflation)
    avoided_co2_t = amounts("net_energy") * (settings.connection.co2_t_per_mwh or math.nan)
    books.deliver(amounts("energy"), avoided_co2_t if avoided_co2_t.sum() > 0 else math.nan)
