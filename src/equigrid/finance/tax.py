"""Tax on each year's profit."""

import numpy as np

from equigrid.finance.settings import Terms


def tax_on(profit: np.ndarray, terms: Terms) -> np.ndarray:
    """A loss saves tax in its own year, or else is set against later profits, the oldest first."""
    if not terms.carry_losses_forward:
        return terms.tax_rate * profit
    taxable = profit.clip(0)
    unused_losses = (-profit).clip(0)
    years_carried = len(profit) if terms.losses_expire_years is None else terms.losses_expire_years
    for year in np.flatnonzero(taxable):
        open_years = slice(max(year - years_carried, 0), year)
        used_so_far = unused_losses[open_years].cumsum().clip(max=taxable[year])
        used = np.diff(used_so_far, prepend=0.0)
        unused_losses[open_years] -= used
        taxable[year] -= used.sum()
    return terms.tax_rate * taxable
