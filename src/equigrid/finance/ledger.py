"""The ledger: money and energy by year, owner and item. Every cash flow and financial indicator follows from it.

A study opens books for each owner, and enters what the solved year brought. The books carry each amount on to the
later years. A payment between owners is one entry with two sides, so it adds up to nothing in every year.

>>> from equigrid.finance.settings import Terms
>>> ledger = Ledger()
>>> farm = ledger.open("farm", Terms(degradation=0.05))
>>> mill = ledger.open("mill", Terms())
>>> mill.earn(Item.SALES, 300)
>>> mill.pay(farm, 100, paid_as=Item.PURCHASES, received_as=Item.SALES)
>>> mill.project().flows.ebitda[1:3].tolist(), farm.project().flows.ebitda[1:3].tolist()
([200.0, 205.0], [100.0, 95.0])
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from equigrid.finance.assets import Asset, LaterPurchase
from equigrid.finance.project import Project
from equigrid.finance.settings import Terms
from equigrid.finance.statement import Item, Statement
from equigrid.finance.trends import YEARS, Source, Trends

Amount = float | np.ndarray
"""That of the first year, or one for each of `YEARS`."""


class Side(NamedTuple):
    owner: str
    item: Item


class Entry(NamedTuple):
    """Money that goes from a payer to a payee in each of `YEARS`. A side of None is anyone outside the study."""

    payer: Side | None
    payee: Side | None
    amounts: np.ndarray


class Ledger:
    """The entries of all owners of one case."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.books: dict[str, Books] = {}

    def open(self, owner: str, terms: Terms, assets: Sequence[Asset] = (), serves_load: bool = False) -> "Books":
        """Start an owner's books. Its output comes from its assets, each by its investment.

        An owner that `serves_load` goes on delivering the same energy, and buys what its plant loses as it ages.
        """
        sources = [Source(asset.investment, asset.ageing.life_years) for asset in assets]
        self.books[owner] = Books(self, owner, terms, assets, Trends.of(terms, sources), serves_load)
        return self.books[owner]

    def money_of(self, owner: str) -> dict[Item, np.ndarray]:
        """What it receives under each item, less what it pays."""
        money: dict[Item, np.ndarray] = {}
        for payer, payee, amounts in self.entries:
            if payee and payee.owner == owner:
                money[payee.item] = money.get(payee.item, 0.0) + amounts
            if payer and payer.owner == owner:
                money[payer.item] = money.get(payer.item, 0.0) - amounts
        return money

    def from_outside(self) -> np.ndarray:
        """What all owners together receive from others in each year, less what they pay them."""
        received = [entry.amounts for entry in self.entries if entry.payer is None]
        paid = [entry.amounts for entry in self.entries if entry.payee is None]
        nothing = np.zeros(len(YEARS))
        return sum(received, nothing) - sum(paid, nothing)


class Books:
    """One owner's part of a ledger. Every amount that is entered is multiplied by a trend over the years."""

    def __init__(
        self, ledger: Ledger, owner: str, terms: Terms, assets: Sequence[Asset], trends: Trends, serves_load: bool
    ) -> None:
        self.owner = owner
        self.terms = terms
        self.assets = assets
        self.later_purchases: list[LaterPurchase] = []
        self.trends = trends
        self._ledger = ledger
        self._delivered = np.ones(len(YEARS)) if serves_load else trends.output
        self._serves_load = serves_load
        self._energy_mwh: Amount = math.nan
        self._avoided_co2_t: Amount = math.nan

    def trend_of(self, item: Item) -> np.ndarray:
        """The factor from an item's amount in the first year to that in each year."""
        trends = self.trends
        by_item = {
            Item.SALES: self._delivered * trends.market_prices,
            Item.CONTRACTS: trends.output,
            Item.HYDROGEN: trends.output * trends.market_prices,
            Item.SAVINGS: self._delivered * trends.market_prices,
            Item.RESERVES: trends.output * trends.market_prices,
            Item.FEES: trends.inflation,
            Item.SHARED_GAIN: trends.output * trends.market_prices,
            Item.PURCHASES: trends.output * trends.market_prices,
            Item.BILLS: trends.market_prices,
            Item.VARIABLE_COST: trends.output * trends.costs,
            Item.TOLLS: trends.inflation,
            Item.FIXED_COST: trends.costs,
        }
        return by_item[item]

    def earn(self, item: Item, amount: Amount, trend: np.ndarray | None = None) -> None:
        """Enter money from outside. Unless a `trend` is given, it changes as its item does."""
        if trend is None:
            trend = self.trend_of(item)
            self._buy_lost_output(item, amount)
        self._ledger.entries.append(Entry(None, Side(self.owner, item), amount * trend))

    def spend(self, item: Item, amount: Amount, trend: np.ndarray | None = None) -> None:
        """Enter money that goes outside. Unless a `trend` is given, it changes as its item does."""
        if trend is None:
            trend = self.trend_of(item)
        self._ledger.entries.append(Entry(Side(self.owner, item), None, amount * trend))

    def pay(
        self, payee: "Books", amount: Amount, paid_as: Item, received_as: Item, trend: np.ndarray | None = None
    ) -> None:
        """Enter a payment to another owner. Unless a `trend` is given, it changes as the payee's item does."""
        if trend is None:
            trend = payee.trend_of(received_as)
            payee._buy_lost_output(received_as, amount)
        self._ledger.entries.append(Entry(Side(self.owner, paid_as), Side(payee.owner, received_as), amount * trend))

    def deliver(self, energy_mwh: Amount, avoided_co2_t: Amount = math.nan) -> None:
        """Enter the energy that the owner sells or uses, and the CO2 that its plant avoids."""
        self._energy_mwh = energy_mwh
        self._avoided_co2_t = avoided_co2_t

    def project(self) -> Project:
        """The owner's investment case. Call it once all owners' entries are made."""
        statement = Statement(
            money=self._ledger.money_of(self.owner),
            energy_mwh=self._energy_mwh * self._delivered,
            avoided_co2_t=self._avoided_co2_t * self.trends.output,
        )
        return Project(self.assets, self.terms, statement, self.later_purchases)

    def _buy_lost_output(self, item: Item, sales: Amount) -> None:
        """An owner that serves a load buys what its plant loses, at the price that it sells at."""
        if self._serves_load and item in (Item.SALES, Item.SAVINGS):
            amounts = sales * (1 - self.trends.output) * self.trends.market_prices
            self._ledger.entries.append(Entry(Side(self.owner, Item.PURCHASES), None, amounts))


def sole_books(terms: Terms, assets: Sequence[Asset] = (), serves_load: bool = False) -> Books:
    """The books of an owner who deals with no other, in a ledger of its own."""
    return Ledger().open("owner", terms, assets, serves_load)
