"""The open nodes of a branch-and-bound search, which minimises."""

import heapq
import itertools
import math
import sys
from time import monotonic
from typing import Generic, TypeVar

import numpy as np

from equigrid.solver.live_solver import timed_out
from equigrid.solver.settings import SolverSettings

Node = TypeVar("Node")


class OpenNodes(Generic[Node]):
    """The one with the lowest bound comes first. Among equal bounds it is the oldest, or else the newest."""

    def __init__(self, newest_first: bool = False) -> None:
        self._heap: list[tuple[float, int, Node]] = []
        self._order = itertools.count(0, -1 if newest_first else 1)

    @property
    def bound(self) -> float:
        """Infinite once none is left."""
        return self._heap[0][0] if self._heap else math.inf

    def add(self, bound: float, node: Node) -> None:
        heapq.heappush(self._heap, (bound, next(self._order), node))

    def pop(self) -> tuple[float, Node]:
        bound, _, node = heapq.heappop(self._heap)
        return bound, node


class Search(Generic[Node]):
    """Branch and bound that can stop at one gap and go on to a smaller. A subclass says how a node is explored."""

    def __init__(self, settings: SolverSettings, newest_first: bool = False) -> None:
        self.open = OpenNodes[Node](newest_first)
        self.settings = settings
        self.values: np.ndarray | None = None
        self.objective = math.inf
        """Of `values`, the best solution so far."""

    def explore(self, bound: float, node: Node, gap: float) -> None:
        """Solve the node, offer any solution found, and add its children to those that are open."""
        raise NotImplementedError

    def offer(self, values: np.ndarray, objective: float) -> None:
        if objective < self.objective:
            self.values = values
            self.objective = objective

    def settles(self, bound: float, gap: float) -> bool:
        """Whether nothing at or above this bound is worth finding."""
        enough = math.inf if self.values is None else self.objective - gap * max(abs(self.objective), 1.0)
        return bound >= enough

    def run(self, gap: float, max_nodes: int = sys.maxsize) -> None:
        deadline = monotonic() + self.settings.time_limit_s
        for _ in range(max_nodes):
            if self.settles(self.open.bound, gap):
                break
            if monotonic() > deadline:
                raise timed_out(self.settings)
            bound, node = self.open.pop()
            self.explore(bound, node, gap)
