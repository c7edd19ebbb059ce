"""What one operated year comes to: the value of each coalition, and the accounts of all actors together."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from equigrid.errors import SolveFailed
from equigrid.games.cooperative.shares import members_of, membership
from equigrid.operation.coalitions import best_of_acting_apart, coalition_values
from equigrid.studies.hybrid_plant.appraisal.items import MONEY
from equigrid.studies.hybrid_plant.method.operated_year import OperatedYear
from equigrid.studies.hybrid_plant.method.takings import Takings

NOISE_MW = 1e-6


class Outcome(NamedTuple):
    values: np.ndarray
    """By coalition. NaN for one that was not solved."""
    accounts: np.ndarray
    """By actor and item."""
    agreed: np.ndarray
    """By contract, as is `at_market`: the two amounts of its settlement."""
    at_market: np.ndarray
    output: np.ndarray
    """By plant, as is `curtailed`, in MWh."""
    curtailed: np.ndarray
    short_alone: np.ndarray
    """By actor: above zero if it cannot serve its loads alone."""

    @property
    def takings(self) -> np.ndarray:
        """By actor."""
        return self.accounts[:, : len(MONEY)].sum(axis=1)


class SolvedYear(NamedTuple):
    outcome: Outcome
    dispatch: np.ndarray
    takings: Takings


def mean_outcome(outcomes: Sequence[Outcome], shares: Sequence[float]) -> Outcome:
    by_field = zip(*outcomes, strict=True)
    return Outcome(*(np.tensordot(shares, amounts, axes=1) for amounts in by_field))


def solve_year(operated: OperatedYear, coalitions: Collection[int]) -> SolvedYear:
    """All actors together, and these `coalitions` of them."""
    settings = operated.settings
    model = operated.model
    actors = settings.actors
    present = operated.design.actors
    together = operated.conditions_of(present)
    dispatch = operated.dispatch_of_all()
    outages = operated.outages
    short_alone = np.zeros(len(actors))

    def members_in(coalition: int) -> tuple[str, ...]:
        return tuple(member for member in members_of(coalition, actors) if member in present)

    earned = {(): 0.0, tuple(present): -model.cost_of(dispatch, together)}

    def earned_in_the_model(coalition: int) -> float:
        members = members_in(coalition)
        if members not in earned and coalition in coalitions:
            conditions = operated.conditions_of(members)
            own_dispatch = operated.dispatch(conditions)
            earned[members] = -model.cost_of(own_dispatch, conditions)
            if len(members) == 1:
                short_alone[actors.index(members[0])] = own_dispatch[outages].sum() > NOISE_MW
        return earned.get(members, -np.inf)

    values = coalition_values(earned_in_the_model, len(actors))
    if len(present) == 1:
        short_alone[actors.index(present[0])] = dispatch[outages].sum() > NOISE_MW
    if settings.plans_on_forecasts and coalitions and not operated.design.surcharge:
        # A joint plan on a wrong forecast can earn less than the owners' own plans, which they may then keep to.
        apart = best_of_acting_apart(values)
        values = np.where(np.isfinite(values), apart.values, values)
        if len(apart.groups) > 1:
            plans = [operated.dispatch(operated.conditions_of(members_in(group))) for group in apart.groups]
            dispatch = operated.operator.around(np.sum(plans, axis=0), together)
            is_everyone = [members_in(coalition) == tuple(present) for coalition in range(len(values))]
            values[is_everyone] = -model.cost_of(dispatch, together)

    takings = Takings(operated, together, dispatch)
    values = values + membership(values) @ list(takings.outside_the_model().values())
    money = takings.accounts[:, : len(MONEY)]
    if abs(money.sum() - values[-1]) > 1e-6 * (1 + np.abs(money).sum()):
        raise SolveFailed(f"the owners' accounts add up to {money.sum():.8g}, but the site earns {values[-1]:.8g}.")

    settled = takings.settlements
    plants = takings.plants
    is_curtailable = [plant.follows_weather for plant in settings.plants.values()]
    outcome = Outcome(
        values=np.where(np.isfinite(values), values, np.nan),
        accounts=takings.accounts,
        agreed=np.array([settled[name].agreed if name in settled else 0.0 for name in settings.contracts]),
        at_market=np.array([settled[name].at_market if name in settled else 0.0 for name in settings.contracts]),
        output=np.array([each.output_mwh for each in plants.values()]),
        curtailed=model.step_h * np.array([each.unused.sum() for each in plants.values()]) * is_curtailable,
        short_alone=short_alone,
    )
    return SolvedYear(outcome, dispatch, takings)
