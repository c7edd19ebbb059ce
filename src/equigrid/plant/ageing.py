"""How plant ages: what it can still give and hold in each year of a project.

Year 1 is of new plant. With `age` in whole years since it was bought, as shares of its first size:

    power  = (1 - degradation) ^ age
    energy = power x (1 - fade_per_year x age - fade_per_cycle x full cycles so far)

A full cycle takes the first capacity out of the cells once. Plant that is bought again is new again, and so is a
battery that is topped up to its first capacity.
"""

from typing import NamedTuple

from equigrid.settings import Settings, setting


class AgeingSettings(Settings):
    degradation: float | None = setting(
        None,
        "The share of its possible output that the plant loses each year, before any curtailment. If null, it is "
        "finance.degradation or a typical value.",
        "assumed",
        ge=0,
        lt=0.1,
    )
    fade_per_year: float | None = setting(
        None,
        "The share of its first capacity that a battery loses each year. If null, it is a typical value, or 0 if "
        "`degradation` or finance.degradation is given.",
        "assumed",
        ge=0,
        lt=0.2,
    )
    fade_per_cycle: float | None = setting(
        None,
        "The share of its first capacity that a battery loses with each full cycle. If null, it is a typical value, "
        "or 0 if `degradation` or finance.degradation is given.",
        "assumed",
        ge=0,
        lt=0.002,
    )
    augment_at: float | None = setting(
        None,
        "The share of its first capacity below which a battery gets further cells that restore it, such as 0.8.",
        gt=0,
        le=1,
    )
    existing: bool = setting(False, "Whether the plant stands already. An investment of 0 says so too.")
    years_left: int | None = setting(
        None, "The years of life that an existing plant has left. If null, it lasts to the horizon.", ge=1, le=200
    )

    @property
    def states_its_ageing(self) -> bool:
        return any(rate is not None for rate in (self.degradation, self.fade_per_year, self.fade_per_cycle))


class State(NamedTuple):
    """Of one plant in one project year."""

    power: float = 1.0
    """What it can give, as a share of its first size."""
    unfaded: float = 1.0
    """The share of its cells that have not faded."""
    added: float = 0.0
    """The share of its first capacity that was added as the year began."""

    @property
    def energy(self) -> float:
        """What it can hold, as a share of its first size."""
        return self.power * self.unfaded


class Ageing(NamedTuple):
    degradation: float = 0.0
    fade_per_year: float = 0.0
    fade_per_cycle: float = 0.0
    augment_at: float | None = None
    renewed_after_years: int | None = None
    """None for plant that is never bought again."""
    last_year: int | None = None
    """None for plant that is never shut down."""

    def after(self, year: int, state: State, cycles: float) -> State:
        """The next year's state, for plant that began this project year in `state` and ran so many full cycles."""
        if self.last_year is not None and year >= self.last_year:
            return State(power=0.0)
        if self.renewed_after_years and year % self.renewed_after_years == 0:
            return State()
        power = state.power * (1 - self.degradation)
        unfaded = state.unfaded - self.fade_per_year - self.fade_per_cycle * cycles
        aged = State(power, max(unfaded, 0.0))
        # Rounding must not top up a battery that has just this share left.
        if self.augment_at is not None and aged.energy < self.augment_at - 1e-9:
            return State(added=1 - aged.energy)
        return aged


TYPICAL_AGEING: dict[str, Ageing] = {
    # The median of nearly 2,000 rates measured in the field: doi 10.1002/pip.1182.
    "pv": Ageing(degradation=0.005),
    # Sweden's turbines lose 6 % of their life's energy: doi 10.1002/we.2132. Those of the United States lose 0.17 to
    # 0.53 % in each of their first ten years, and 3.6 % at once after them: doi 10.1016/j.joule.2020.04.005.
    "wind": Ageing(degradation=0.006),
    # Round rates that follow two LFP cells at 25 C over 15 years: tests/fixtures/published/battery_fade.json.
    "battery": Ageing(fade_per_year=0.008, fade_per_cycle=0.00002),
    # It draws the same power, and makes less of it.
    "electrolyser": Ageing(degradation=0.01),
}

AGEING_SOURCES: dict[str, str] = {
    "pv": "Jordan and Kurtz 2013",
    "wind": "Olauson et al. 2017, Hamilton et al. 2020",
    "battery": "LFP cells in NREL's BLAST-Lite",
    "electrolyser": "equigrid's own round figure",
}
