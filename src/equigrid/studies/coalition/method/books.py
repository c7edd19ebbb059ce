"""Each actor's money over the years.

The members and their pool share one ledger. A member's plant takes from the market what it would earn alone, and that
changes over the years with the member's own terms. The pool takes the gain from cooperation, and pays all of it out.
The actors `coalition` and `..._alone` are other views of the same plant, so each has a ledger of its own.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from equigrid.finance.assets import Asset
from equigrid.finance.ledger import Books, Entry, Ledger, Side
from equigrid.finance.statement import Item
from equigrid.studies.coalition.settings import CoalitionSettings

COALITION = "coalition"
"""The actor that is all members together, and the pool's name in their ledger. No member can have this name."""


class Investment(NamedTuple):
    assets: list[Asset]
    upkeep_eur_per_year: float


class OperatingYear(NamedTuple):
    """An actor's first year. Money is in EUR."""

    profit: float
    """Before upkeep and investment."""
    running_cost: float
    energy_mwh: float
    avoided_co2_t: float


def investment_of(settings: CoalitionSettings, name: str) -> Investment | None:
    """Of a member, or of the coalition. None where any of it is unknown, as for the paper's wind and solar."""
    if name == COALITION:
        known = _known_investments(settings)
        if len(known) < len(settings.capacities_mw):
            return None
        return Investment(_assets_of(known), sum(each.upkeep_eur_per_year for each in known))

    member = settings.members.get(name)
    if member is None and name == "biomass":
        cost = settings.finance.investment_eur_per_kw * 1000 * settings.biomass.capacity_mw
        return Investment([Asset.lasting(cost, settings.finance.horizon_years)], 0.0)
    if member is None or member.investment_eur_per_kw is None:
        return None
    kw = 1000 * member.capacity_mw
    of_cells_per_kw = (member.hours or 0) * (member.investment_eur_per_kwh or 0)
    cost = kw * (member.investment_eur_per_kw + of_cells_per_kw)
    return Investment([Asset.lasting(cost, member.life_years)], kw * member.upkeep_eur_per_kw_year)


def _known_investments(settings: CoalitionSettings) -> list[Investment]:
    investments = [investment_of(settings, name) for name in settings.capacities_mw]
    return [each for each in investments if each is not None]


def _assets_of(investments: Sequence[Investment]) -> list[Asset]:
    return [asset for each in investments for asset in each.assets]


def open_books(ledger: Ledger, settings: CoalitionSettings, name: str) -> Books:
    """With the plant and its upkeep entered, where they are known."""
    investment = investment_of(settings, name) or Investment([], 0.0)
    books = ledger.open(name, settings.finance.of(name), investment.assets)
    books.spend(Item.FIXED_COST, investment.upkeep_eur_per_year)
    return books


def books_of_year(ledger: Ledger, settings: CoalitionSettings, name: str, year: OperatingYear) -> Books:
    """Of an actor that takes this year's profit from the market."""
    books = open_books(ledger, settings, name)
    books.earn(Item.SALES, year.profit + year.running_cost)
    books.spend(Item.VARIABLE_COST, year.running_cost)
    _enter_energy(books, year)
    return books


def _enter_energy(books: Books, year: OperatingYear) -> None:
    """Without a known investment, a cost of energy would flatter."""
    if books.assets:
        books.deliver(year.energy_mwh, year.avoided_co2_t)


def members_ledger(
    settings: CoalitionSettings, together: Mapping[str, OperatingYear], profit_alone: Mapping[str, float]
) -> Ledger:
    """`together` has each member's year in the coalition, with its share as its profit."""
    ledger = Ledger()
    pool = ledger.open(COALITION, settings.finance.of(COALITION), _assets_of(_known_investments(settings)))
    gains = {name: year.profit - profit_alone[name] for name, year in together.items()}
    pool.earn(Item.SALES, sum(gains.values()))
    for name, year in together.items():
        member = books_of_year(ledger, settings, name, year._replace(profit=profit_alone[name]))
        pool.pay(member, gains[name], Item.SHARED_GAIN, Item.SHARED_GAIN, trend=pool.trend_of(Item.SALES))
    return ledger


def books_of_all(settings: CoalitionSettings, members: Ledger, year: OperatingYear) -> Books:
    """The coalition as one owner. In every year, it sells and spends what its members and their pool do."""
    ledger = Ledger()
    books = open_books(ledger, settings, COALITION)
    for payer, payee, amounts in members.entries:
        if payer is None and payee:
            ledger.entries.append(Entry(None, Side(COALITION, payee.item), amounts))
        elif payee is None and payer and payer.item is Item.VARIABLE_COST:
            ledger.entries.append(Entry(Side(COALITION, payer.item), None, amounts))
    _enter_energy(books, year)
    return books
