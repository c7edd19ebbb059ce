"""A follower whose problem is a MILP, answering prices on live solvers."""

from collections.abc import Sequence

import numpy as np

from equigrid.games.price_search import Effort
from equigrid.games.response import Response
from equigrid.games.status import MAX_REGRET, checked_regret
from equigrid.solver.highs import SMALL_MILP, Highs
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

NEIGHBOURHOOD_NODES = 100


class MilpBuyer:
    """Minimises (other_cost + price x quantity) @ x over a program.

    A quick response is the best rounding of the relaxation. A thorough one also frees the integers in
    each of `windows` (masks over the columns) in turn, and is proven within the regret allowed. An exact
    one is proven within `gap`.
    """

    def __init__(
        self,
        program: Program,
        other_cost: np.ndarray,
        quantity: np.ndarray,
        solver: SolverSettings,
        gap: float,
        windows: Sequence[np.ndarray] = (),
    ) -> None:
        self._program, self._other_cost, self._quantity = program, other_cost, quantity
        self._solver, self._gap = solver, gap
        self._windows = [window[program.integer] for window in windows]
        self._relaxed = Highs(program.relaxed(), solver)
        self._local = Highs(program, solver, gap, SMALL_MILP)

    def least_cost(self, price: float) -> float:
        return self._relaxed.minimise(self._cost(price)).objective

    def respond(self, price: float, effort: Effort, known: Response | None) -> tuple[list[Response], float]:
        cost = self._cost(price)
        if effort == Effort.QUICK or known is None:
            found, least_cost = self._round(cost)
            if effort == Effort.QUICK and found:
                return [self._response(values) for values in found], least_cost
        else:
            found = [known.decision]
        for window in self._windows if found else ():
            fixed = found[-1][self._program.integer].round()
            lower, upper = np.where(window, -np.inf, fixed), np.where(window, np.inf, fixed)
            found += self._local.search_within(cost, lower, upper, NEIGHBOURHOOD_NODES, found[-1])
        gap = self._gap if effort == Effort.EXACT else 0.99 * MAX_REGRET
        proof = Highs(self._program, self._solver, gap, SMALL_MILP).minimise(cost, found[-1] if found else None)
        return [self._response(values) for values in (*found, proof.values)], proof.bound

    def regret(self, price: float, response: Response, least_cost: float) -> float:
        """The most that the follower could still gain, by a new solver that has seen no other price."""
        cost = self._cost(price)
        alone = Highs(self._program, self._solver, MAX_REGRET, SMALL_MILP).minimise(cost, response.decision)
        least = min(max(least_cost, alone.bound), alone.objective)
        return checked_regret(float(cost @ response.decision), least)

    def _round(self, cost: np.ndarray) -> tuple[list[np.ndarray], float]:
        relaxed = self._relaxed.minimise(cost)
        counts = relaxed.values[self._program.integer]
        lower, upper = np.floor(counts + 1e-6), np.ceil(counts - 1e-6)
        return self._local.search_within(cost, lower, upper, NEIGHBOURHOOD_NODES), relaxed.objective

    def _cost(self, price: float) -> np.ndarray:
        return self._other_cost + price * self._quantity

    def _response(self, values: np.ndarray) -> Response:
        return Response(float(self._other_cost @ values), float(self._quantity @ values), values)
