"""A single owner's project, from the amounts of its first year."""

import math

from equigrid.finance.ledger import sole_books
from equigrid.finance.statement import REVENUES, Item


def project_of(assets, terms, energy_mwh=math.nan, serves_load=False, **amounts):
    """Each amount is named for its item, such as `sales` or `fixed_cost`."""
    books = sole_books(terms, assets, serves_load=serves_load)
    for name, amount in amounts.items():
        item = Item[name.upper()]
        if item in REVENUES:
            books.earn(item, amount)
        else:
            books.spend(item, amount)
    books.deliver(energy_mwh)
    return books.project()
