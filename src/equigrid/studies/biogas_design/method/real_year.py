"""From the design of the typical days to one for the real year. Each is judged by running it on every day."""

from itertools import islice

import numpy as np

from equigrid.errors import located
from equigrid.operation.unsolved import Unsolved
from equigrid.progress import tracked
from equigrid.scenarios.both_days import on_days, reported
from equigrid.scenarios.typical_days import with_own_days
from equigrid.studies.biogas_design.method.exact_design import Design, Model, Outcome
from equigrid.studies.biogas_design.method.model import Hub
from equigrid.studies.biogas_design.method.operators import checked_year, respond
from equigrid.studies.biogas_design.method.physics import gas_quality
from equigrid.studies.biogas_design.method.search import Choice, Step, nearby, search

STEPS = (0.06, 0.02)
COSTLY_DAYS = 2
# Running the year takes long, so a design must promise this much of the objective to be tried on it.
LEAST_GAIN = 1e-3


class YearSearch:
    outcome: Outcome
    """Of the best design so far, on every day."""
    regrets: np.ndarray

    def __init__(self, hub: Hub, case: Unsolved, trace: list[Step], planned: Outcome) -> None:
        """`trace` and `planned` are the search and its outcome on the typical days."""
        self._hub, self._case, self._days, self._planned = hub, case, reported(case.days), planned
        self._settings = hub.system.settings
        self._bound, self._designs = self._for_the_year(trace[-1].bound), trace[-1].designs
        self.trace: list[Step] = []

    def run(self) -> Choice:
        game, every_day = self._settings.game, self._settings.days.method == "all"
        if self._hub.system.is_given:
            self._judge(self._planned.design)
            return Choice(self.outcome, self.trace, self.regrets, self.outcome.total_cost)
        if every_day and game.method == "genetic":
            self._judge(list(search(self._hub))[-1].design)
        else:
            self._judge(self._planned.design)
        for _ in range(game.max_rounds if game.method == "bounded" else 0):
            if not self._choose_again():
                break
        if every_day and game.method == "bounded":
            best, designs = self.outcome.design, nearby(self._hub, self.outcome.design, STEPS)
            for _ in tracked(range(game.max_designs), "designs"):
                best = next(designs, best)
            self._judge(best)
        return Choice(self.outcome, self.trace, self.regrets, (self.outcome if every_day else self._planned).total_cost)

    def _judge(self, design: Design) -> bool:
        """Keep it if it is the best so far."""
        if self.trace and design == self.outcome.design:
            return False
        with located("over the year"):
            outcome, regrets = checked_year(self._hub, design)
        if better := not self.trace or outcome.objective < self.outcome.objective:
            self.outcome, self.regrets = outcome, regrets
        self._designs += 1
        self.trace.append(Step(self.outcome.design, self.outcome.objective, self._bound, self._designs))
        return better

    def _choose_again(self) -> bool:
        days = with_own_days(self._days, on_days(self._case.days, "real"), self._worst_dates())
        hub, start = Hub(Model(self._case.on_some(days), days, self._settings)), self.outcome.design
        *_, design = start, *islice(nearby(hub, start, STEPS), self._settings.game.max_designs // 2)
        before, planned = respond(hub, start), respond(hub, design)
        if planned.objective > before.objective - LEAST_GAIN or not self._judge(design):
            return False
        self._days, self._planned = days, planned
        return True

    def _worst_dates(self) -> list[int]:
        """Those that size the boiler and the absorber, and those that save least against their typical day."""
        outcome, standing_for = self.outcome, self._days["day_of_date"].to_numpy()
        saved = self._hub.system.reference["cost"] - outcome.daily["cost"]
        usual = (np.bincount(standing_for, saved) / np.bincount(standing_for))[standing_for]
        peaks = [outcome.flows[name].max(axis=1).argmax() for name in ("boiler", "absorber")]
        return sorted({int(date) for date in (*peaks, *np.argsort(saved - usual)[:COSTLY_DAYS])})

    def _for_the_year(self, bound: float) -> float:
        """A planner can run a mean day as the mean of its real days, so the bound of mean days holds for the year.

        That needs the year's peaks, which size separate production. The quality of gas varies within a group of days.
        """
        days, game = self._settings.days, self._settings.game
        quality = gas_quality(self._settings.supply, self._hub.system.air)
        allowance = (1 - game.cost_weight) * (game.saving == "exergy") * np.ptp(quality) / quality.min()
        return bound - allowance * abs(bound) if days.representative == "mean" and days.peak_days else np.nan
