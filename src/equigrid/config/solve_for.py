"""`solve_for`: the value of one setting at which an actor's indicator meets a target."""

from typing import Self

from pydantic import model_validator

from equigrid.settings import Settings, setting

TARGETS = ("npv", "equity_npv", "irr", "equity_irr", "min_dscr", "min_dscr_after_tax")


class SolveFor(Settings):
    actor: str = setting(..., "The actor whose indicator is to meet the target.", min_length=1)
    between: tuple[float, float] = setting(
        ..., "The lowest and the highest value of the setting that are tried, such as [30, 120]."
    )
    npv: float | None = setting(None, "A target for the NPV, such as 0. Give exactly one target.")
    equity_npv: float | None = setting(None, "A target for the equity NPV.")
    irr: float | None = setting(None, "A target for the IRR, such as 0.08.", gt=-0.5, lt=1)
    equity_irr: float | None = setting(None, "A target for the equity IRR.", gt=-0.5, lt=1)
    min_dscr: float | None = setting(None, "A target for the lowest DSCR, such as 1.3.", gt=0, le=20)
    min_dscr_after_tax: float | None = setting(None, "A target for the lowest DSCR after tax.", gt=0, le=20)
    setting: str = setting(..., "The dotted key of the setting whose value is sought.", min_length=1)

    @model_validator(mode="after")
    def _is_one_question(self) -> Self:
        if sum(getattr(self, name) is not None for name in TARGETS) != 1:
            raise ValueError(f"give exactly one target, of {', '.join(TARGETS)}")
        if self.between[0] >= self.between[1]:
            raise ValueError(f"between is {list(self.between)}; give a rising range, such as [30, 120]")
        return self

    @property
    def indicator(self) -> str:
        return next(name for name in TARGETS if getattr(self, name) is not None)

    @property
    def target(self) -> float:
        return getattr(self, self.indicator)
