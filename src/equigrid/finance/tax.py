"""Tax on each year's profit."""

import numpy as np

from equigrid.finance.settings import Terms


def tax_on(profit: np.ndarray, terms: Terms) -> np.ndarray:
    """A loss saves tax in its own year, or else is set against later profits, the oldest first."""
    if not terms.carry_losses_forward:
        return terms.tax_rate * profit
    taxable, unused = profit.clip(0), (-profit).clip(0)
    kept = len(profit) if terms.losses_expire_years is None else terms.losses_expire_years
    for year in np.flatnonzero(taxable):
        losses = unused[max(year - kept, 0) : year]
        used = np.diff(losses.cumsum().clip(max=taxable[year]), prepend=0.0)
        losses -= used
        taxable[year] -= used.sum()
    return terms.tax_rate * taxable
