"""The boxes of sizes in which a firm might still do better, with the most promising first."""

import heapq
from contextlib import suppress
from itertools import count

import numpy as np

from equigrid.errors import SolveFailed
from equigrid.games.investment.bound import Bound, Box, Hope


class Tree:
    def __init__(self, everything: Box, bound: Bound, usual: np.ndarray, max_visits: int) -> None:
        """`usual` has a usual amount of each holding."""
        self._bound = bound
        self._usual = usual
        self._visits_left = max_visits
        self._order = count()
        self._boxes: list[tuple[float, int, Box]] = []
        self._add(everything, np.inf)

    @property
    def highest(self) -> float:
        """No box earns more."""
        return -self._boxes[0][0] if self._boxes else -np.inf

    def next_hope(self, to_beat: float, tolerance: float) -> Hope | None:
        """Holdings and rents that beat these earnings, and that no known clearing rules out.

        None once no box can pass them by more than the tolerance, or the visits are used up.
        """
        while self._visits_left and self.highest > to_beat + tolerance:
            self._visits_left -= 1
            earnings = self.highest
            *_, box = heapq.heappop(self._boxes)
            try:
                hope = self._bound.best_in(box)
                earnings = min(earnings, hope.earnings)
                if earnings <= to_beat + tolerance or earnings < self.highest:
                    self._add(box, earnings)
                    continue
                exact = self._bound.best_in(box.only(hope.holdings))
            except SolveFailed:
                # Rounding has beaten the LP in this box. Its halves keep its bound.
                self._halve(box, (box.least + box.most) / 2, earnings)
                continue
            if exact.earnings > (earnings + to_beat) / 2:
                self._add(box, earnings)
                return exact
            # The box's bound rests on McCormick's planes, which are nearer in a smaller box.
            with suppress(SolveFailed):
                box = self._bound.narrowed(box, to_beat)
            self._halve(box, hope.holdings, earnings)
        return None

    def _halve(self, box: Box, near: np.ndarray, earnings: float) -> None:
        for half in box.halves(near, np.maximum(self._usual, box.least)):
            self._add(half, earnings)

    def _add(self, box: Box, earnings: float) -> None:
        heapq.heappush(self._boxes, (-earnings, next(self._order), box))
