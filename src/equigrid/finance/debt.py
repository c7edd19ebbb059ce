"""A loan: its size, and its interest and repayment in each year."""

from typing import NamedTuple

import numpy as np

from equigrid.finance.formulas import npv
from equigrid.finance.settings import Debt


class Loan(NamedTuple):
    """Nominal money in each year."""

    drawn: np.ndarray
    interest: np.ndarray
    principal: np.ndarray


def loan(debt: Debt, year: np.ndarray, to_finance: np.ndarray, ebitda: np.ndarray) -> Loan:
    """It is drawn as the plant is paid for, and the owners pay the interest until operation starts.

    All arrays have an entry for each `year`.
    """
    needed = to_finance.sum()
    if not debt.is_taken or needed <= 0:
        return Loan(*np.zeros((3, len(year))))
    in_term = (year >= 1) & (year <= debt.years)
    cash = ebitda[in_term].clip(0)
    is_sculpted = debt.repayment == "sculpted" and cash.any()
    profile = cash if is_sculpted else np.ones(debt.years)
    service_per_unit = profile / npv(debt.rate, np.append(0.0, profile))

    size = needed if debt.share is None else needed * debt.share
    if debt.target_dscr:
        is_due = profile > 0
        size_at_dscr_of_1 = (cash[is_due] / service_per_unit[is_due]).min()
        size = min(size, size_at_dscr_of_1 / debt.target_dscr)
    drawn = size / needed * to_finance
    service = size * service_per_unit

    # What is owed is the present value of the service still due. Working back from the end lets no rounding grow.
    owed = np.where(year <= 0, drawn.cumsum(), 0.0)
    term = np.flatnonzero(in_term)
    for index, paid in zip(reversed(term[1:]), reversed(service[1:]), strict=True):
        owed[index - 1] = (owed[index] + paid) / (1 + debt.rate)
    owed_at_start = np.append(0.0, owed[:-1])
    interest = debt.rate * owed_at_start
    principal = np.zeros(len(year))
    principal[in_term] = service - interest[in_term]
    return Loan(drawn, interest, principal)
