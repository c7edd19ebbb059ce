"""Settings of the financial appraisal."""

from equigrid.settings import Settings, setting


class Terms(Settings):
    discount_rate: float = setting(0.05, "Real, per year.", "assumed", ge=0, lt=1)
    tax_rate: float = setting(0.25, "On profit after depreciation.", "assumed", ge=0, lt=1)
    horizon_years: int = setting(20, "Years over which the project is judged.", "assumed", ge=1, le=100)


class Ageing(Settings):
    life_years: int = setting(..., "It is bought again after this long.", "published", ge=1, le=200)
    om_rate: float = setting(..., "Yearly upkeep over investment.", "published", ge=0, lt=1)
    depreciation_rate: float | None = setting(
        None, "Yearly write-off over investment. If null, (1 - salvage) / life.", "published", gt=0, le=1
    )
    salvage_rate: float = setting(0.05, "Value at end of life over investment.", "assumed", ge=0, lt=1)


class Finance(Terms):
    """The `finance` section of a study: `discount_rate` (real), `tax_rate`, `horizon_years` and `currency`.

    Only the indicators read it, so cases that differ in nothing else share one solve.

    >>> Finance(discount_rate=0.07, currency="USD").horizon_years
    20
    """

    currency: str = setting("EUR", "That of the network's costs. It is only a label.", pattern=r"^[A-Za-z]{1,8}$")
