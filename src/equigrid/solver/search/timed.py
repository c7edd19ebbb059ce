"""Solves under one deadline. At any limit they hand back their best point and bound."""

import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from hashlib import sha1
from time import monotonic

import numpy as np

from equigrid.errors import SolveFailed, TimedOut
from equigrid.solver.backends.scip_problems import TRIAL_NODES, Scip
from equigrid.solver.blocks import blocks
from equigrid.solver.problem import Answer, Problem
from equigrid.solver.search.big_m_pairs import solve_switched
from equigrid.solver.search.branching import branch_and_bound
from equigrid.solver.search.engines import Engines
from equigrid.solver.settings import SolverSettings

# A search leaves this share of the time that is left for checking what it found.
RESERVE = 0.1
# Every block gets so many nodes before any gets more.
FIRST_NODES = 500
# SCIP is unsure where the relaxation is unbounded, so our own slow tree goes first there.
SURE_NODES = 3000
UNKNOWN = Answer(None, -np.inf, complete=False)


class TimedEngines(Engines):
    anytime = True

    def __init__(self, deadline: float, max_nodes: int, on_bound: Callable[[float], None] | None = None) -> None:
        """`deadline` is on the monotonic clock. A long `propose` tells `on_bound` of its progress."""
        self._deadline, self.max_nodes, self._on_bound = deadline, max_nodes, on_bound
        self._scip, self._proven = Scip(), dict[bytes, Answer]()
        self._own_nodes = 0

    @property
    def settings(self) -> SolverSettings:
        if (left := self._deadline - monotonic()) <= 0:
            raise TimedOut("the time ran out before any decision was found and checked. Raise time_limit_s.")
        return SolverSettings(time_limit_s=min(left, 1e9))

    @property
    def nodes(self) -> int:
        return self._scip.nodes + self._own_nodes

    def solve(self, problem: Problem, gap: float) -> Answer:
        """To the end, whatever nodes that takes."""
        answer = self._whole(problem, gap, sys.maxsize, self.settings.time_limit_s)
        if not answer.complete:
            raise TimedOut("the time ran out while a follower's answer was being checked. Raise time_limit_s.")
        return answer

    def propose(self, problem: Problem, gap: float) -> Answer:
        return self._whole(problem, gap, self.max_nodes, (1 - RESERVE) * self.settings.time_limit_s, self._on_bound)

    def glance(self, problem: Problem, gap: float) -> Answer:
        return self._whole(problem, gap, min(self.max_nodes, 20), self.settings.time_limit_s / 2)

    def _whole(
        self, problem: Problem, gap: float, nodes: int, seconds: float, tell: Callable[[float], None] | None = None
    ) -> Answer:
        end = monotonic() + seconds
        if problem.is_lp:
            return self._by_tree(problem, gap, 1)
        root = self._by_tree(problem.relaxed(), gap, 1) if problem.is_linear else UNKNOWN
        if root.bound == np.inf:
            return root
        columns, parts = zip(*blocks(problem), strict=True)
        found = [
            Answer(part.start, -np.inf if root.values is None else part.objective(root.values[own]), False)
            for own, part in zip(columns, parts, strict=True)
        ]
        for allowed in sorted({nodes, min(nodes, FIRST_NODES) if parts[1:] else nodes}) + [nodes] * (len(parts) > 1):
            each_gap = _gap_of_each(parts, found, gap)
            waiting = [k for k, part in enumerate(parts) if not _settled(part, found[k], each_gap)]
            for left, k in zip(range(len(waiting), 0, -1), waiting, strict=True):
                if (seconds := (end - monotonic()) / (left if allowed == nodes else 1)) <= 0:
                    break
                rest = sum(each.bound for i, each in enumerate(found) if i != k) if tell else 0.0
                progress = None if tell is None else lambda bound, rest=rest: tell(rest + bound)
                found[k] = self._block(parts[k], found[k], each_gap, allowed, seconds, progress)
                if found[k].bound == np.inf:
                    return found[k]
        values = np.full(problem.size, np.nan)
        for own, answer in zip(columns, found, strict=True):
            values[own] = np.nan if answer.values is None else answer.values
        bound = sum(answer.bound for answer in found)
        complete = all(a.complete or _settled(part, a, each_gap) for part, a in zip(parts, found, strict=True))
        return Answer(None if np.isnan(values).any() else self._polished(problem, values), bound, complete)

    def _block(
        self, part: Problem, known: Answer, gap: float, nodes: int, seconds: float, tell: Callable[[float], None] | None
    ) -> Answer:
        program = part.program
        arrays = (program.matrix, program.row_lower, program.row_upper, program.lower, program.upper, program.integer)
        key = sha1(pickle.dumps((arrays, part.objective, part.pairs, part.ceilings, gap))).digest()
        if key in self._proven:
            return self._proven[key]
        answers, end = [known], monotonic() + seconds
        part = replace(part, start=known.values)
        if part.is_lp or (part.is_linear and known.bound == -np.inf):
            answers.append(self._by_tree(part, gap, min(nodes, SURE_NODES), seconds / (1 if part.is_lp else 2)))
        if not (answers[1:] and answers[-1].complete):
            on_trial = part.is_linear and bool(part.pairs) and part.start is not None
            answers.append(self._scip.solve(part, gap, nodes, end - monotonic(), tell, on_trial))
            if on_trial and not answers[-1].complete and nodes > TRIAL_NODES and not self._scip.timed_out:
                answers.append(self._with_cuts(replace(part, start=_best(part, answers)), gap, nodes, end, tell))
        best = _best(part, answers)
        value = np.inf if best is None else part.objective(best)
        # A bound that a known point beats has pruned that point, and proves nothing.
        sound = [each for each in answers if each.bound <= value + 1e-5 * max(abs(value), 1)]
        found = Answer(best, max((each.bound for each in sound), default=-np.inf), any(a.complete for a in sound))
        if found.complete:
            self._proven[key] = found
        return found

    def _with_cuts(
        self, part: Problem, gap: float, nodes: int, end: float, tell: Callable[[float], None] | None
    ) -> Answer:
        """Where plain branching gets nowhere."""
        with suppress(SolveFailed):
            if (answer := solve_switched(part, gap, nodes, end - monotonic())) is not None:
                self._own_nodes += answer.nodes
                return answer
        return self._scip.solve(part, gap, nodes, end - monotonic(), tell)

    def _by_tree(self, problem: Problem, gap: float, nodes: int, seconds: float = np.inf) -> Answer:
        try:
            settings = SolverSettings(time_limit_s=min(seconds, self.settings.time_limit_s))
            answer = branch_and_bound(problem, settings, gap, nodes)
        except TimedOut:
            return UNKNOWN
        self._own_nodes += 0 if problem.is_lp else answer.nodes
        return answer

    def _polished(self, problem: Problem, values: np.ndarray) -> np.ndarray:
        """The best point with the same integers and pairs, to the simplex's precision."""
        if problem.is_linear and not problem.program.integer.all():
            pattern = problem.with_pairs_as_in(values)
            pattern.program = pattern.program.with_integers_at(values)
            with suppress(SolveFailed):
                if (exact := self._by_tree(pattern, 0.0, 1).values) is not None:
                    return exact
        return values


def _best(part: Problem, answers: list[Answer]) -> np.ndarray | None:
    return min((each.values for each in answers if each.values is not None), key=part.objective, default=None)


def _settled(part: Problem, answer: Answer, gap: float) -> bool:
    if answer.values is None or answer.bound == -np.inf:
        return answer.complete
    return (value := part.objective(answer.values)) - answer.bound <= max(gap, 1e-9) * max(abs(value), 1) * 1.01


def _gap_of_each(parts: tuple[Problem, ...], found: list[Answer], gap: float) -> float:
    """Where the blocks' objectives cancel, each must be proven more closely than their sum."""
    values = np.array(
        [a.bound if a.values is None else part.objective(a.values) for part, a in zip(parts, found, strict=True)]
    )
    if not np.isfinite(values).all():
        return gap
    share = max(abs(values.sum()), 1) / np.maximum(np.abs(values), 1).sum()
    return float(gap * 2.0 ** np.floor(np.log2(share) + 0.5))
