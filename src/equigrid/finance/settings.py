"""Settings of the financial appraisal. docs/how-to/finance.md explains them."""

import math
from collections.abc import Collection, Sequence
from typing import Any, ClassVar, Literal, Self

from pydantic import field_validator, model_validator

from equigrid.errors import SettingsError, unknown
from equigrid.finance.depreciation import MACRS, write_offs
from equigrid.settings import INHERITED, Settings, free_keys, merged, setting, validated

MAX_HORIZON_YEARS = 100


class Debt(Settings):
    share: float | None = setting(
        None,
        "The loan's share of the investment less the grant, plus the loan's own fees and reserve. With `target_dscr`, "
        "it is the most that is lent.",
        ge=0,
        le=1,
    )
    target_dscr: float | None = setting(
        None,
        "The debt service cover ratio (DSCR) that sizes the loan, such as 1.3. The loan is the largest that meets it "
        "in every year.",
        ge=1,
        le=20,
    )
    merchant_dscr: float | None = setting(
        None, "The DSCR that the lender asks of revenue without a contract. If null, it is `target_dscr`.", ge=1, le=20
    )
    cover_on: Literal["ebitda", "after_tax"] = setting(
        "ebitda", "The cash flow on which the loan is sized: EBITDA, or EBITDA less tax."
    )
    sized_on: Literal["mean", "p90", "worst_year"] = setting(
        "mean", "The year on whose cash flow the loan is sized. Only hybrid_plant has `p90` and `worst_year`."
    )
    rate: float = setting(0.05, "The loan's nominal interest rate per year. 0.05 means 5 %.", ge=0, lt=0.5)
    years: int = setting(15, "The years of repayment, from the first year of operation.", ge=1, le=100)
    repayment: Literal["level", "sculpted"] = setting(
        "level",
        "How the loan is repaid: in equal payments, or in payments that follow the cash flow on which it is sized.",
    )
    fee_share: float = setting(0.0, "The lender's upfront fee, as a share of the loan.", ge=0, le=0.2)
    closing_cost: float = setting(
        0.0, "What arranging the loan costs beside the lender's upfront fee, as one amount of money.", ge=0
    )
    reserve_months: float = setting(
        0.0, "How many months of the next year's interest and principal a reserve account holds.", ge=0, le=12
    )
    reserve_rate: float = setting(0.0, "The nominal interest that the reserve account earns, per year.", ge=0, lt=0.5)

    @model_validator(mode="after")
    def _has_a_cover_to_meet(self) -> Self:
        if self.merchant_dscr and not self.target_dscr:
            raise ValueError("merchant_dscr needs target_dscr, which is the cover for contracted revenue; add it")
        if self.share and self.share * (self.fee_share + self.reserve_months / 12 * (1 + self.rate) / self.years) >= 1:
            raise ValueError("the fee and the reserve would take up the whole loan; lower reserve_months or share")
        return self

    @property
    def is_taken(self) -> bool:
        is_sized = self.share is not None or self.target_dscr is not None
        return is_sized and self.share != 0


class Lump(Settings):
    share: float = setting(
        0.0, "The part of the lump sum that is a share of the investment. 0.1 means 10 %.", ge=0, le=1
    )
    amount: float = setting(
        0.0,
        "The part of the lump sum that is a fixed amount for each actor that invests, in money of year 0. It is added "
        "to `share`.",
        ge=0,
    )

    def share_of(self, investment: float) -> float:
        """Both parts together, as a share of the investment. Nothing for an actor that does not invest."""
        if investment > 0:
            return self.share + self.amount / investment
        return 0.0


class Terms(Settings):
    """Those of one actor."""

    discount_rate: float = setting(
        0.05, "The real yearly rate at which cash flows are discounted.", "assumed", ge=0, lt=0.5
    )
    equity_discount_rate: float | None = setting(
        None, "The real yearly rate behind `equity_npv`. If null, `discount_rate`.", ge=0, lt=0.5
    )
    tax_rate: float = setting(0.25, "The rate of tax on profit after depreciation.", "assumed", ge=0, lt=1)
    horizon_years: int = setting(
        20, "The number of years over which the project is judged.", "assumed", ge=1, le=MAX_HORIZON_YEARS
    )
    inflation: float = setting(
        0.0,
        "The yearly rate of inflation of market prices, costs and the discount rate. 0.02 means 2 %.",
        "assumed",
        gt=-0.2,
        lt=0.5,
    )
    price_escalation: float | None = setting(
        None,
        "Yearly rise of all energy prices, with inflation included. If null, market prices follow inflation, and "
        "contracts' prices are fixed.",
        gt=-0.2,
        lt=0.5,
    )
    cost_escalation_above_inflation: float = setting(
        0.0,
        "How much faster than inflation running costs rise each year. 0.01 means one percentage point.",
        gt=-0.2,
        lt=0.2,
    )
    degradation: float | None = setting(
        None,
        "The share of output that plant loses each year, until it is bought again. If null, none is lost, except that "
        "each plant of hybrid_plant ages as is typical.",
        "assumed",
        ge=0,
        lt=0.1,
    )
    construction_years: int = setting(
        0, "How many years before year 0 the first payment for the plant falls.", ge=0, le=20
    )
    construction_shares: tuple[float, ...] | None = setting(
        None,
        "The share of the investment that is paid in each year of construction, up to and including year 0, such as "
        "[0.3, 0.7]. If null, the shares are equal.",
    )
    depreciation_years: int | None = setting(
        None,
        "The number of years over which plant is written off for tax. If null, it is written off over its life.",
        ge=1,
        le=200,
    )
    declining_balance: float | None = setting(
        None,
        "The share of the remaining book value that is written off each year, until a straight line to "
        "`depreciation_years` gives more.",
        gt=0,
        le=1,
    )
    depreciation_schedule: str | tuple[float, ...] | None = setting(
        None, f"The share that is written off in each year: a list, or one of {', '.join(MACRS)}."
    )
    carry_losses_forward: bool = setting(
        False,
        "Whether a loss is set against the taxable profit of later years. If false, it saves tax in its own year.",
    )
    losses_expire_years: int | None = setting(
        None, "How many years a loss can be carried forward. If null, it never expires.", ge=0
    )
    grant: Lump = Lump()
    decommissioning: Lump = Lump()
    debt: Debt = Debt()

    @field_validator("depreciation_schedule", mode="wrap")
    @classmethod
    def _writes_off_all(cls, given: Any, handler: Any) -> Any:
        advice = f"it should be one of {', '.join(MACRS)}, or shares that add up to 1, such as [0.5, 0.3, 0.2]"
        try:
            schedule = handler(given)
        except ValueError:
            raise ValueError(advice) from None
        shares = MACRS.get(schedule, ()) if isinstance(schedule, str) else schedule
        if shares is not None and not (math.isclose(sum(shares), 1, abs_tol=1e-3) and min(shares) >= 0):
            raise ValueError(advice)
        return schedule

    @model_validator(mode="after")
    def _are_possible(self) -> Self:
        if self.depreciation_schedule and (self.depreciation_years or self.declining_balance):
            raise ValueError("a depreciation_schedule says all; remove depreciation_years and declining_balance")
        if self.debt.is_taken and self.debt.years > self.horizon_years:
            raise ValueError(
                f"the debt runs for {self.debt.years} years, which outlives the horizon of {self.horizon_years}; "
                "lower debt.years or raise horizon_years"
            )
        if abs(self.market_escalation - self.inflation) >= 0.2 and self.price_escalation:
            raise ValueError(
                f"price_escalation ({self.price_escalation:g}) is 20 points or more from inflation, which no price "
                "keeps up for years; give it as a fraction, such as 0.02 for 2 %"
            )
        if self.losses_expire_years is not None and not self.carry_losses_forward:
            raise ValueError("losses_expire_years has no effect unless carry_losses_forward is true; set or remove it")
        shares = self.payments
        if len(shares) != self.construction_years + 1:
            raise ValueError(
                f"construction_shares needs one share for year 0 and one for each of construction_years, so "
                f"{self.construction_years + 1}, but has {len(shares)}; change one of the two"
            )
        if min(shares) < 0 or not math.isclose(sum(shares), 1, abs_tol=1e-3):
            raise ValueError(f"construction_shares are {list(shares)}; give shares of 0 or more that add up to 1")
        return self

    @property
    def market_escalation(self) -> float:
        return self.inflation if self.price_escalation is None else self.price_escalation

    @property
    def cost_escalation(self) -> float:
        return self.inflation + self.cost_escalation_above_inflation

    @property
    def contract_escalation(self) -> float:
        return self.price_escalation or 0.0

    @property
    def payments(self) -> tuple[float, ...]:
        """The shares of the investment, up to year 0."""
        if self.construction_shares is not None:
            return self.construction_shares
        count = self.construction_years + 1
        return (1 / count,) * count

    @property
    def write_offs(self) -> tuple[float, ...] | None:
        """The share that is written off at each age. None where that follows each plant's life."""
        if isinstance(self.depreciation_schedule, str):
            return MACRS[self.depreciation_schedule]
        if self.depreciation_years or self.declining_balance:
            return write_offs(self.depreciation_years, self.declining_balance or 0.0, MAX_HORIZON_YEARS)
        return self.depreciation_schedule

    def for_part_of(self, investment: float) -> Self:
        """For some of the plant of this investment, which bears only its share of the lump sums."""
        grant = Lump.model_construct(share=self.grant.share_of(investment))
        decommissioning = Lump.model_construct(share=self.decommissioning.share_of(investment))
        return self.model_copy(update={"grant": grant, "decommissioning": decommissioning})


class TermsByActor(Terms):
    known_years: ClassVar[tuple[str, ...]] = ("mean",)
    """Those on which this study can size a loan."""

    actors: dict[str, dict[str, Any]] = free_keys(
        "Terms that differ for one actor, by its name: `wind: {debt: {share: 0.7}}`.", absent=INHERITED
    )

    @model_validator(mode="after")
    def _each_actors_are_possible(self) -> Self:
        of_everyone: list[Terms] = [self, *map(self.of, self.actors)]
        for terms in of_everyone:
            if terms.debt.sized_on not in self.known_years:
                raise ValueError(
                    f"debt.sized_on is {terms.debt.sized_on}, but no such year is known here; remove it, or use the "
                    "study hybrid_plant"
                )
        return self

    def of(self, actor: str) -> Terms:
        """The common terms, with this actor's own in their place."""
        if actor not in self.actors:
            return self
        common = self.model_dump(include=set(Terms.model_fields))
        return validated(Terms, merged(common, self.actors[actor]), f"finance.actors.{actor}")

    def inherited(self, attribute: Sequence[str]) -> Any:
        """The value of an actor for whom none is given."""
        value: Any = self
        for name in attribute:
            value = getattr(value, name, None)
        return value

    def require_actors(self, names: Collection[str]) -> None:
        for actor in self.actors:
            if actor not in names:
                raise SettingsError(f"finance.actors: {actor} is not an actor. {unknown(actor, list(names))}")


class Ageing(Settings):
    life_years: int = setting(
        ..., "The plant's life in years, after which it is bought again.", "published", ge=1, le=200
    )
    om_rate: float = setting(
        ..., "The yearly cost of operation and maintenance, as a share of the investment.", "published", ge=0, lt=1
    )
    depreciation_rate: float | None = setting(
        None,
        "The share of the investment that is written off each year. If null, it is (1 - salvage_rate) / life_years.",
        "published",
        gt=0,
        le=1,
    )
    salvage_rate: float = setting(
        0.05, "What plant is worth at the end of its life, as a share of its investment.", "assumed", ge=0, lt=1
    )


class Finance(TermsByActor):
    """The `finance` section of a study: its `currency`, and the terms that docs/how-to/finance.md explains.

    Only the indicators read it, so cases that differ in nothing else share one solve.

    >>> Finance(discount_rate=0.07, debt={"share": 0.7}, currency="USD").horizon_years
    20
    """

    currency: str = setting(
        "EUR",
        "The currency of the study's costs and prices. It is only a label, and converts nothing.",
        pattern=r"^[A-Za-z]{1,8}$",
    )
