"""The deal, as the verdict opens with it."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from equigrid.games.cooperative.shares import members_of
from equigrid.results.wording import amount, listing
from equigrid.studies.hybrid_plant.appraisal.books import projects_of
from equigrid.studies.hybrid_plant.appraisal.deal import Deal, PerKw, can_be_judged
from equigrid.studies.hybrid_plant.appraisal.lifetime import Lifetime
from equigrid.studies.hybrid_plant.indicators import RULES
from equigrid.studies.hybrid_plant.settings import Hybrid

MAX_GROUPS_NAMED = 3


def deal_of(settings: Hybrid, record: xr.Dataset) -> Deal | None:
    if not can_be_judged(settings, record):
        return None
    added = Lifetime.of_what_is_added(record, settings.finance.shared_by)
    return Deal(settings, record, projects_of(settings, record, added))


def together(settings: Hybrid, deal: Deal, with_sum: bool = True) -> str:
    """It pays if payments can give every owner an NPV of zero or more."""
    pays = deal.surplus >= 0
    verdict = f"For all owners together it {'pays' if pays else 'does not pay'}"
    total = f"{amount(deal.npv_together)} {settings.currency}"
    if pays != (deal.npv_together >= 0):
        return (
            f"{verdict}. With the rule's shares their NPVs add up to {total}, but the owners' rates differ, so that "
            "sum changes with the payments between them."
        )
    return f"{verdict}: their NPVs add up to {total}." if with_sum else f"{verdict}."


def if_there_is_no_deal(settings: Hybrid, deal: Deal) -> Iterator[str]:
    money = f"{settings.currency} a year"
    if deal.surplus < 0:
        yield f"No payment between them can mend that: the site lacks {amount(-deal.surplus)} {money}."
    elif deal.core.lacking:
        yield f"But no payment suits all, since {_who_blocks(settings, deal)}."
        yield f"To hold them all, the site lacks {amount(deal.core.lacking)} {money}."


def on_payments(settings: Hybrid, deal: Deal) -> list[str]:
    if reasons := list(if_there_is_no_deal(settings, deal)):
        return reasons
    place = "within" if deal.rule_suits_all else "outside"
    by_rule = f"The share by the {RULES[settings.finance.shared_by]} lies {place} that range."
    return [*_ranges(settings, deal, f"{settings.currency} a year"), by_rule]


def _who_blocks(settings: Hybrid, deal: Deal) -> str:
    groups = [list(members_of(coalition, settings.actors)) for coalition in deal.core.blocking]
    named = [listing(group) for group in groups if len(group) > 1][:MAX_GROUPS_NAMED]
    if not named:
        return "the owners would earn more each on its own"
    return f"{', or '.join(named)} would do better without the others"


def _ranges(settings: Hybrid, deal: Deal, money: str) -> Iterator[str]:
    ranges = dict(zip(settings.actors, zip(deal.core.lowest, deal.core.highest, strict=True), strict=True))
    if np.abs(list(ranges.values())).max() < 1:
        yield "Every owner gains without any payment, and none would agree to one."
        return
    if len(ranges) == 2:
        # What one receives, the other pays.
        receiver, payer = sorted(ranges, key=lambda owner: -sum(ranges[owner]))
        low, high = ranges[receiver]
        if low < -1:
            yield (
                f"Both gain without any payment, and still do if {payer} pays {receiver} up to {amount(high)} {money}, "
                f"or receives up to {amount(-low)}."
            )
        else:
            yield f"Both gain if {payer} pays {receiver} {_from_to(low, high)} {money}, beyond their own takings."
    else:
        each = [f"{owner} {_receives_or_pays(*ends)}" for owner, ends in ranges.items()]
        yield f"In the deals that no owner or group would leave, {listing(each)} {money}."

    tolls = deal.tolls()
    per_kw = f"{settings.currency}/kW a year"
    for owner, toll in tolls.items():
        if np.isfinite(toll.low):
            yield f"If {owner} lets its storage instead, that is a toll of {_per_kw(toll)} {per_kw}."
    for owner, fee in deal.fees().items():
        if owner not in tolls and fee.high > 0:
            yield f"As a fee on the new plant of {owner}, that is {_per_kw(fee)} {per_kw}."


def _receives_or_pays(low: float, high: float) -> str:
    if low < -1 and high > 1:
        return f"pays up to {amount(-low)} or receives up to {amount(high)}"
    return f"pays {_from_to(-high, -low)}" if low + high < 0 else f"receives {_from_to(low, high)}"


def _per_kw(ends: PerKw) -> str:
    return _from_to(ends.low, ends.high)


def _from_to(low: float, high: float) -> str:
    return amount(low) if amount(low) == amount(high) else f"{amount(low)} to {amount(high)}"
