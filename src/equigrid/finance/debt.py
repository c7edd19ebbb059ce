"""A loan: its size, and its interest and repayment in each year."""

from typing import NamedTuple

import numpy as np

from equigrid.finance.formulas import npv
from equigrid.finance.settings import Debt


class Loan(NamedTuple):
    drawn: np.ndarray
    interest: np.ndarray
    principal: np.ndarray


def loan(debt: Debt, year: np.ndarray, to_finance: np.ndarray, ebitda: np.ndarray) -> Loan:
    """It is drawn as the plant is paid for, and the owners pay the interest until operation starts.

    All arrays have an entry for each `year`.
    """
    if not debt.is_taken or (needed := to_finance.sum()) <= 0:
        return Loan(*np.zeros((3, len(year))))
    term = (year >= 1) & (year <= debt.years)
    cash = ebitda[term].clip(0)
    shape = cash if debt.repayment == "sculpted" and cash.any() else np.ones(debt.years)
    service_per_unit = shape / npv(debt.rate, np.append(0.0, shape))
    size = needed * (1.0 if debt.share is None else debt.share)
    if debt.target_dscr:
        size = min(size, (cash[shape > 0] / service_per_unit[shape > 0]).min() / debt.target_dscr)
    drawn, service = size / needed * to_finance, size * service_per_unit
    # What is owed is the present value of the service still due. Working back from the end lets no rounding grow.
    owed = np.where(year <= 0, drawn.cumsum(), 0.0)
    for index, paid in zip(np.flatnonzero(term)[:0:-1], service[:0:-1], strict=True):
        owed[index - 1] = (owed[index] + paid) / (1 + debt.rate)
    interest, principal = debt.rate * np.append(0.0, owed[:-1]), np.zeros(len(year))
    principal[term] = service - interest[term]
    return Loan(drawn, interest, principal)
