"""A follower whose problem is a MILP, answering prices on live solvers."""

import numpy as np

from equigrid.games.prices.price_search import Effort
from equigrid.games.prices.response import Response
from equigrid.games.status import MAX_REGRET, checked_regret
from equigrid.solver.live_solver import SMALL_MILP, LiveSolver
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

NEIGHBOURHOOD_NODES = 100


class MilpBuyer:
    """Minimises (other_cost + price x quantity) @ x over a program.

    A quick response is the best rounding of the relaxation. An exact one is proven within `gap`. If that takes more
    than `max_nodes`, it is proven only within the regret allowed.
    """

    def __init__(
        self,
        program: Program,
        other_cost: np.ndarray,
        quantity: np.ndarray,
        solver: SolverSettings,
        gap: float,
        max_nodes: int,
    ) -> None:
        self._program, self._other_cost, self._quantity = program, other_cost, quantity
        self._solver, self._gap, self._max_nodes = solver, gap, max_nodes
        self._relaxed = LiveSolver(program.relaxed(), solver)
        self._local = LiveSolver(program, solver, gap, SMALL_MILP)

    def least_cost(self, price: float) -> float:
        return self._relaxed.minimise(self._cost(price)).objective

    def respond(self, price: float, effort: Effort, known: Response | None) -> tuple[Response, float, Effort]:
        cost, start = self._cost(price), None if known is None else known.decision
        if effort == Effort.QUICK or known is None:
            found, least_cost = self._round(cost)
            if effort == Effort.QUICK and found:
                return self._response(found[0]), least_cost, effort
            start = found[0] if found else start
        proof = LiveSolver(self._program, self._solver, self._gap, SMALL_MILP).within_nodes(
            cost, start, self._max_nodes
        )
        if proof.values is not None and cost @ proof.values - proof.bound < MAX_REGRET * abs(proof.bound):
            return self._response(proof.values), proof.bound, Effort.EXACT if proof.complete else Effort.CUT_SHORT
        near = LiveSolver(self._program, self._solver, 0.99 * MAX_REGRET, SMALL_MILP).minimise(cost, proof.values)
        return self._response(near.values), max(proof.bound, near.bound), Effort.CUT_SHORT

    def regret(self, price: float, response: Response, least_cost: float) -> float:
        """The most that the follower could still gain, by a new solver that has seen no other price."""
        cost = self._cost(price)
        alone = LiveSolver(self._program, self._solver, MAX_REGRET, SMALL_MILP).minimise(cost, response.decision)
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
