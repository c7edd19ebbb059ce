"""Settings that choose which days are solved."""

from collections.abc import Collection
from typing import Any, Literal

from pydantic import field_validator

from equigrid.settings import Settings, setting

Kind = Literal["typical", "real"]

LEAST_SAMPLE = 12
REAL_YEAR = ("year", "all")
METHOD = "Which days are solved. `year` gives the real year at least effort, and `all` solves its every day."
SAMPLE = "How many real days the year is estimated from. With typical days, 0 skips the estimate of their error."


class LinkedDays(Settings):
    """The base of a study's `game`, if that is played day by day."""

    days_ahead: int = setting(
        4,
        "How many days further ahead storage is planned in the real year. With 0, storage ends each day as it began.",
        "assumed",
        ge=0,
        le=60,
    )


class ChoiceOfDays(Settings):
    """Each study adds `method`, whose values beside `REAL_YEAR` are kinds of typical day."""

    @classmethod
    def typical_method(cls) -> str:
        """The days of the study's paper."""
        return "kmeans"

    @classmethod
    def implied(cls, named: Collection[str]) -> dict[str, Any]:
        """Whoever describes typical days, and names no method, wants those days."""
        describes_typical_days = set(named) - {"sample_days", "sample_seed"}
        return {"method": cls.typical_method()} if describes_typical_days else {}

    @property
    def is_typical(self) -> bool:
        return vars(self)["method"] not in REAL_YEAR

    @property
    def kinds(self) -> tuple[Kind, ...]:
        """The kinds of day that are solved. The first is reported."""
        return ("typical", "real") if self.is_typical else ("real", "typical")


class Sampling(ChoiceOfDays):
    sample_days: int = setting(36, SAMPLE, ge=0, le=366)
    sample_seed: int = setting(
        1, "The random seed of the choice of real days from which the year is estimated.", ge=0, lt=2**32
    )

    @field_validator("sample_days")
    @classmethod
    def _enough_for_an_error(cls, count: int) -> int:
        if 0 < count < LEAST_SAMPLE:
            raise ValueError(f"so few days cannot show their own error; use at least {LEAST_SAMPLE}")
        return count

    @property
    def kinds(self) -> tuple[Kind, ...]:
        if self.is_typical and not self.sample_days:
            return ("typical",)
        return super().kinds

    def model_post_init(self, context: Any) -> None:
        if vars(self).get("method") == "year" and not self.sample_days:
            raise ValueError("sample_days is 0, so the year cannot be estimated; raise it, or choose typical days")


class Groups(ChoiceOfDays):
    representative: Literal["mean", "medoid"] = setting(
        "mean", "Whether a typical day is its group's mean, or its most central day scaled to keep the year's totals."
    )


class Days(Groups):
    method: Literal["year", "all", "kmeans", "weighted"] = setting(
        "year",
        f"{METHOD} `kmeans` clusters days within seasons, and `weighted` clusters weighted series over the year.",
    )
    per_season: int = setting(
        3, "The number of typical days for each season, so the year has four times as many.", "published", ge=1, le=90
    )
    seed: int = setting(1, "The random seed of the k-means clustering that finds the typical days.", ge=0, lt=2**32)


class SampledDays(Sampling, Days):
    pass
