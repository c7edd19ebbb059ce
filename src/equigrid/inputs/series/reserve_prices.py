"""The unit of a reserve's prices. Markets publish them for an hour or for a whole block, and often do not say which.

The settings need this, so it imports nothing heavy.
"""

import re

from equigrid.errors import InputError
from equigrid.inputs.units.currencies import PER_EURO, currencies_in, may_mean

# In euros for a MW and an hour. No market's yearly mean has been outside these.
LEAST_MEAN = 0.1
MOST_MEAN = 1000
HOURS_IN = {"h": 1, "hr": 1, "hour": 1, "d": 24, "day": 24, "week": 168, "month": 730, "a": 8760, "year": 8760}
POWER_AND_TIME = re.compile(
    rf"(?:/|per|_)[ _(]*([km])w(?:[ /_*·.-]*(?:per)?[ _]*(block|{'|'.join(HOURS_IN)}))?(?![a-z])", re.IGNORECASE
)


def require_price_per_mw_h(subject: str, mean: float, currency: str) -> None:
    """Raises a ValueError, as a validator does. Its message begins with the `subject`."""
    in_euros = mean / PER_EURO.get(currency, 1)
    if mean < 0:
        raise ValueError(f"{subject} {mean:g}, but a reserve is paid for; give a price of 0 or more")
    if 0 < mean < LEAST_MEAN:
        raise ValueError(f"{subject} {mean:g}, which looks like the price of a kW; give that of a MW for one hour")
    if in_euros > MOST_MEAN:
        raise ValueError(
            f"{subject} {mean:g}, which looks like the price of a day, a month or a year; "
            "give that of a MW for one hour"
        )


def factor_to_mw_h(unit: str | None, in_the_file: str, row_h: float, block_h: float, currency: str) -> float:
    """What turns a file's prices into those of a MW for one hour.

    `unit` is the config's, `in_the_file` has the column's header and the titles, and each row lasts `row_h` hours.
    """
    text = unit or in_the_file
    for named in currencies_in(text, of_prices=True):
        if not may_mean(named, currency):
            raise InputError(f"its prices are in {named}, but the study's are in {currency}. Convert them yourself.")
    stated = POWER_AND_TIME.search(text)
    remedy = f"Set `unit` to {currency}/MW/h if each price is for an hour, or to {currency}/MW/block if for a block."
    if unit and not stated:
        raise InputError(f"`unit` is {unit}, which is no price of a reserve. {remedy}")
    if not stated:
        if block_h > 1 and row_h > 1:
            raise InputError(f"it has a row for each block, and states no unit. {remedy}")
        return 1.0

    for_each_mw = 1000 if stated[1].lower() == "k" else 1
    time = (stated[2] or "").lower()
    if not time and (row_h, block_h) != (1, 1):
        raise InputError(f"its prices are for each {stated[1].upper()}W, but it does not say for how long. {remedy}")
    hours = block_h if time == "block" else HOURS_IN.get(time, 1)
    return for_each_mw / hours
