"""A loan: its size, its fees and reserve, and its interest and repayment in each year."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from equigrid.finance.formulas import npv
from equigrid.finance.settings import Debt

MAX_PASSES = 500


class Loan(NamedTuple):
    """Nominal money in each year."""

    drawn: np.ndarray
    interest: np.ndarray
    principal: np.ndarray
    fees: np.ndarray
    into_reserve: np.ndarray
    """Negative where the reserve is released."""
    reserve_interest: np.ndarray

    @property
    def service(self) -> np.ndarray:
        return self.interest + self.principal


def loan(
    debt: Debt,
    year: np.ndarray,
    to_finance: np.ndarray,
    ebitda: np.ndarray,
    contracted: np.ndarray,
    tax_with: Callable[[Loan], np.ndarray],
) -> Loan:
    """It is drawn as the plant is paid for, and the owners pay the interest until operation starts.

    All arrays have an entry for each `year`. `ebitda` and the tax are those of the year that the loan is sized on, and
    `contracted` is the share of the revenue that is under contract.
    """
    if not debt.is_taken or to_finance.sum() <= 0:
        return Loan(*np.zeros((len(Loan._fields), len(year))))
    of_contracts = debt.target_dscr or 1.0
    share_for_service = contracted / of_contracts + (1 - contracted) / (debt.merchant_dscr or of_contracts)
    found = _served_from(share_for_service * ebitda.clip(0), debt, year, to_finance)
    if debt.cover_on == "ebitda":
        return found

    # Interest lowers the tax, so the loan and the cash that serves it depend on each other.
    for _ in range(MAX_PASSES):
        before = found
        cash = after_tax(ebitda, tax_with(before))
        found = _served_from(share_for_service * cash.clip(0), debt, year, to_finance)
        if np.abs(found.service - before.service).max() <= 1e-12 * to_finance.sum():
            break
    return found


def after_tax(ebitda: np.ndarray, tax: np.ndarray) -> np.ndarray:
    """The cash that can serve a loan. Tax that a loss saves on other income is not at the lender's disposal."""
    return ebitda - tax.clip(0)


def _served_from(most_service: np.ndarray, debt: Debt, year: np.ndarray, to_finance: np.ndarray) -> Loan:
    """`most_service` is the interest and principal that each year's cash covers."""
    in_term = (year >= 1) & (year <= debt.years)
    is_sculpted = debt.repayment == "sculpted" and most_service[in_term].any()
    profile = in_term * (most_service if is_sculpted else 1.0)
    service_per_unit = profile / npv(debt.rate, profile[year >= 0])

    # The loan also pays its share of its own fees and reserve: size = share x (needed + closing + own costs x size).
    share = 1.0 if debt.share is None else debt.share
    own_costs = debt.fee_share + debt.reserve_months / 12 * service_per_unit[year == 1].item()
    needed = to_finance.sum()
    size = share * (needed + debt.closing_cost) / max(1 - share * own_costs, 1e-9)
    if debt.target_dscr:
        is_due = profile > 0
        size = min(size, (most_service[is_due] / service_per_unit[is_due]).min())
    drawn = size / needed * to_finance
    service = size * service_per_unit

    # What is owed is the present value of the service still due. Working back from the end lets no rounding grow.
    owed = np.where(year <= 0, drawn.cumsum(), 0.0)
    for index in reversed(np.flatnonzero(in_term)[1:]):
        owed[index - 1] = (owed[index] + service[index]) / (1 + debt.rate)
    interest = debt.rate * _year_before(owed)
    reserve = (year >= 0) * debt.reserve_months / 12 * np.append(service[1:], 0.0)
    return Loan(
        drawn=drawn,
        interest=interest,
        principal=np.where(in_term, service - interest, 0.0),
        fees=(year == 0) * (debt.fee_share * size + debt.closing_cost * (size > 0)),
        into_reserve=reserve - _year_before(reserve),
        reserve_interest=debt.reserve_rate * _year_before(reserve),
    )


def _year_before(amounts: np.ndarray) -> np.ndarray:
    return np.append(0.0, amounts[:-1])
