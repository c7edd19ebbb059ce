"""What each contract pays in a year, and its entries in the ledger.

A contract for energy is settled against the market's price: the buyer pays the agreed price, and gets what the energy
is worth in the market.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from equigrid.finance.ledger import Ledger
from equigrid.finance.statement import Item
from equigrid.finance.trends import AS_GIVEN
from equigrid.markets.contract_terms import Contract, Group


class Settlement(NamedTuple):
    group: Group
    seller: str
    buyer: str
    """Empty for somebody outside the study."""
    agreed: float
    """What the buyer pays."""
    at_market: float
    """What the energy that it gets is worth at the market's price."""

    @property
    def net(self) -> float:
        """What the contract adds to the seller's income, and takes off the buyer's."""
        return self.agreed - self.at_market


class YearlySettlement(NamedTuple):
    """As `Settlement`, with the nominal amounts of each of the ledger's years."""

    group: Group
    seller: str
    buyer: str
    agreed: np.ndarray
    at_market: np.ndarray


def settle_energy(contract: Contract, seller: str, mwh: np.ndarray, price: np.ndarray) -> Settlement:
    """`mwh` is, for each hour, the output of the plant under a PPA or CfD, or the amount that a baseload owes."""
    contracted = contract.covered(price) * mwh if contract.is_on_output else mwh
    return Settlement(
        group=contract.group,
        seller=seller,
        buyer=contract.paying_owner or "",
        agreed=(contract.price_per_mwh or 0) * float(contracted.sum()),
        at_market=float(contracted @ price),
    )


def settle_toll(contract: Contract, lessor: str, mw_years: float) -> Settlement:
    fee = 1000 * (contract.fee_per_kw_year or 0) * mw_years
    return Settlement("toll", lessor, contract.paying_owner or "", agreed=fee, at_market=0.0)


def by_party(settlements: Sequence[Settlement], parties: Sequence[str]) -> np.ndarray:
    """What the contracts add to each one's income."""
    totals = np.zeros(len(parties))
    for each in settlements:
        totals[parties.index(each.seller)] += each.net
        if each.buyer:
            totals[parties.index(each.buyer)] -= each.net
    return totals


def book_years(
    ledger: Ledger, settlements: Sequence[YearlySettlement], bought_as: Mapping[str, Item] | None = None
) -> None:
    """Enter each contract. Its energy was booked at the market's price, and now earns the agreed one instead.

    `bought_as` has the item under which an owner books the energy that it buys, unless that is `SALES`.
    """
    for each in settlements:
        is_toll = each.group == "toll"
        received_as = Item.FEES if is_toll else Item.CONTRACTS
        paid_as = Item.TOLLS if is_toll else (bought_as or {}).get(each.buyer, Item.SALES)
        seller = ledger.books[each.seller]
        seller.spend(Item.SALES, each.at_market, AS_GIVEN)
        if each.buyer:
            buyer = ledger.books[each.buyer]
            buyer.earn(paid_as, each.at_market, AS_GIVEN)
            buyer.pay(seller, each.agreed, paid_as, received_as, AS_GIVEN)
        else:
            seller.earn(received_as, each.agreed, AS_GIVEN)
