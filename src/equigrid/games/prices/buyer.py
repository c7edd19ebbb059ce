"""A follower whose problem is a MILP, answering prices on live solvers."""

import numpy as np

from equigrid.games.prices.price_search import Effort, Reply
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
        self._program = program
        self._other_cost = other_cost
        self._quantity = quantity
        self._settings = solver
        self._gap = gap
        self._max_nodes = max_nodes
        self._relaxed = LiveSolver(program.relaxed(), solver)
        self._local = LiveSolver(program, solver, gap, SMALL_MILP)

    def least_cost(self, price: float) -> float:
        return self._relaxed.minimise(self._cost(price)).objective

    def respond(self, price: float, effort: Effort, known: Response | None) -> Reply:
        cost = self._cost(price)
        start = None if known is None else known.decision
        if effort == Effort.QUICK or known is None:
            relaxed = self._relaxed.minimise(cost)
            rounded = self._best_rounding(cost, relaxed.values)
            if rounded is not None:
                if effort == Effort.QUICK:
                    return Reply(self._response(rounded), relaxed.objective, effort)
                start = rounded
        proof = self._new_solver(self._gap).within_nodes(cost, start, self._max_nodes)
        if proof.values is not None and cost @ proof.values - proof.bound < MAX_REGRET * abs(proof.bound):
            reached = Effort.EXACT if proof.complete else Effort.CUT_SHORT
            return Reply(self._response(proof.values), proof.bound, reached)
        near = self._new_solver(0.99 * MAX_REGRET).minimise(cost, proof.values)
        return Reply(self._response(near.values), max(proof.bound, near.bound), Effort.CUT_SHORT)

    def regret(self, price: float, response: Response, least_cost: float) -> float:
        """The most that the follower could still gain, by a new solver that has seen no other price."""
        cost = self._cost(price)
        alone = self._new_solver(MAX_REGRET).minimise(cost, response.decision)
        least = min(max(least_cost, alone.bound), alone.objective)
        return checked_regret(float(cost @ response.decision), least)

    def _new_solver(self, gap: float) -> LiveSolver:
        return LiveSolver(self._program, self._settings, gap, SMALL_MILP)

    def _best_rounding(self, cost: np.ndarray, relaxed: np.ndarray) -> np.ndarray | None:
        """The best point that a short search finds with each integer rounded up or down."""
        counts = relaxed[self._program.integer]
        lower = np.floor(counts + 1e-6)
        upper = np.ceil(counts - 1e-6)
        found = self._local.search_within(cost, lower, upper, NEIGHBOURHOOD_NODES)
        return found[0] if found else None

    def _cost(self, price: float) -> np.ndarray:
        return self._other_cost + price * self._quantity

    def _response(self, values: np.ndarray) -> Response:
        return Response(float(self._other_cost @ values), float(self._quantity @ values), values)
