"""The owners' ledger, from each year of the project.

An owner's plant is appraised against having its loads alone, and its new plant against going on with its old.
"""

import numpy as np
import xarray as xr

from equigrid.finance.ledger import Books, Ledger
from equigrid.finance.statement import Item
from equigrid.finance.trends import AS_GIVEN, YEARS
from equigrid.markets.settlement import YearlySettlement, book_years
from equigrid.studies.own_network.appraisal.accounts import producers
from equigrid.studies.own_network.appraisal.investments import open_books
from equigrid.studies.own_network.appraisal.takings import Takings, owners_with_old_plant, require_shares, sellers_in
from equigrid.studies.own_network.settings import OwnNetworkSettings


def ledger_of(settings: OwnNetworkSettings, record: xr.Dataset) -> Ledger:
    """An owner's sales are NaN where something that they rest on has no solution."""
    rule = settings.finance.shared_by
    life = _over_all_years(Takings.of_life(record))
    parties = record["party"].to_numpy().tolist()
    ledger = Ledger()
    for owner in parties:
        open_books(ledger, settings, record, owner)
    book_years(ledger, _settlements(settings, record, life, ledger))

    with_plant = {*record["plant_owner"].to_numpy(), *producers(record, min_carriers=1)}
    for number, owner in enumerate(parties):
        books = ledger.books[owner]
        added = life
        margin_anyway: np.ndarray | float = 0.0
        if owner in owners_with_old_plant(record):
            before = _over_all_years(Takings.before(record, owner))
            added = life.less(before)
            _take_off_contracts(books, _settlements(settings, record, before, ledger), ledger)
        elif owner in with_plant:
            margin_anyway = life.item(f"load_alone_{rule}")[:, number]
        require_shares(rule, added.item(f"margin_{rule}"), added.item("margin_shapley"))
        gain = added.item(f"margin_{rule}")[:, number] - margin_anyway
        _enter_operation(books, added, number, gain)
    return ledger


def _over_all_years(life: Takings) -> Takings:
    """The last year holds on."""
    rows = np.minimum(YEARS, len(life.accounts)) - 1
    return Takings(*(table[rows] for table in life))


def _settlements(
    settings: OwnNetworkSettings, record: xr.Dataset, life: Takings, ledger: Ledger
) -> list[YearlySettlement]:
    """In nominal money, on each seller's terms."""
    settlements = []
    for number, (contract, seller) in enumerate(zip(settings.contracts.values(), sellers_in(record), strict=True)):
        books = ledger.books[seller]
        agreed = life.agreed[:, number] * (1 + contract.yearly_rise(books.terms)) ** (YEARS - 1.0)
        at_market = life.at_market[:, number] * books.trends.market_prices
        settlements.append(YearlySettlement(contract.group, seller, contract.paying_owner or "", agreed, at_market))
    return settlements


def _take_off_contracts(books: Books, settlements: list[YearlySettlement], ledger: Ledger) -> None:
    """What the owner would get from these contracts anyway. The other parties' books stay as they are."""
    as_before = Ledger()
    for owner, others in ledger.books.items():
        as_before.open(owner, others.terms)
    book_years(as_before, settlements)
    for item, amounts in as_before.money_of(books.owner).items():
        books.spend(item, amounts, AS_GIVEN)


def _enter_operation(books: Books, life: Takings, party: int, gain: np.ndarray) -> None:
    """`gain` is what the owner earns in each year, before contracts and above its costs in the model."""

    def amounts(item: str) -> np.ndarray:
        return life.item(item)[:, party]

    revenue = gain + amounts("building_cost") + amounts("running_cost") + amounts("purchases")
    books.earn(Item.SALES, revenue - amounts("reserves"))
    books.earn(Item.RESERVES, amounts("reserves"))
    books.spend(Item.PURCHASES, amounts("purchases"))
    books.spend(Item.VARIABLE_COST, amounts("running_cost"))
    books.deliver(amounts("sold"), amounts("co2_avoided"))
