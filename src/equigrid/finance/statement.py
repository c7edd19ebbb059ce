"""The items under which money is booked, and one owner's totals of them in each year."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Self

import numpy as np

from equigrid.finance.trends import YEARS


class Item(Enum):
    """What money is paid for."""

    SALES = "energy sold at the market's price or a tariff"
    CONTRACTS = "energy sold at a contract's price"
    SAVINGS = "what is saved on the bill of a load"
    RESERVES = "power that is held ready for the grid's operator"
    HYDROGEN = "hydrogen sold"
    FEES = "other revenue, such as tolls and fees for taking waste"
    SHARED_GAIN = "what owners pay each other to share their gain from cooperation"
    PURCHASES = "energy or fuel that is bought in step with output, at market prices"
    BILLS = "energy for a load of its own, which does not degrade"
    VARIABLE_COST = "costs for each MWh"
    TOLLS = "tolls, and fees for access to the grid, that it pays"
    FIXED_COST = "upkeep, and other costs that do not depend on output"


RUNNING_COSTS = (Item.PURCHASES, Item.BILLS, Item.VARIABLE_COST, Item.TOLLS, Item.FIXED_COST)
REVENUES = tuple(item for item in Item if item not in RUNNING_COSTS)


def _unknown() -> np.ndarray:
    return np.full(len(YEARS), np.nan)


@dataclass(frozen=True)
class Statement:
    """Each array has a value for each of `YEARS`. Money is nominal, and negative where the owner pays."""

    money: Mapping[Item, np.ndarray] = field(default_factory=dict)
    energy_mwh: np.ndarray = field(default_factory=_unknown)
    """What the owner sells or uses, never what it curtails."""
    avoided_co2_t: np.ndarray = field(default_factory=_unknown)
    bad_year_shortfall: np.ndarray = field(default_factory=lambda: np.zeros(len(YEARS)))
    """How much lower the EBITDA is in the year that `debt.sized_on` names."""

    def total(self, items: Iterable[Item]) -> np.ndarray:
        amounts = [self.money[item] for item in items if item in self.money]
        return sum(amounts, np.zeros(len(YEARS)))

    def without(self, item: Item) -> Self:
        others = {other: amounts for other, amounts in self.money.items() if other is not item}
        return replace(self, money=others)
