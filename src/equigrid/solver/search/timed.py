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
from equigrid.solver.blocks import Block, blocks
from equigrid.solver.problem import Answer, Problem
from equigrid.solver.search.big_m_pairs import solve_with_binaries
from equigrid.solver.search.branching import branch_and_bound
from equigrid.solver.search.engines import Engines
from equigrid.solver.settings import SolverSettings

# A search leaves this share of the time that is left for checking what it found.
RESERVE = 0.1
# Every block gets so many nodes before any gets more.
FIRST_NODES = 500
# SCIP is unsure where the relaxation is unbounded, so our own slow tree goes first there.
SURE_NODES = 3000
QUICK_NODES = 20
UNKNOWN = Answer(None, -np.inf, complete=False)

OnBound = Callable[[float], None]
"""Is told the bound of a search that is still running."""


class TimedEngines(Engines):
    anytime = True

    def __init__(self, deadline: float, max_nodes: int, on_bound: OnBound | None = None) -> None:
        """`deadline` is on the monotonic clock. A long `propose` tells `on_bound` of its progress."""
        self._deadline = deadline
        self.max_nodes = max_nodes
        self._on_bound = on_bound
        self._scip = Scip()
        self._proven: dict[bytes, Answer] = {}
        """The answers of the blocks that are solved, by their fingerprints."""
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

    def quick_point(self, problem: Problem, gap: float) -> Answer:
        return self._whole(problem, gap, min(self.max_nodes, QUICK_NODES), self.settings.time_limit_s / 2)

    def _whole(self, problem: Problem, gap: float, nodes: int, seconds: float, tell: OnBound | None = None) -> Answer:
        """Solve each block apart, from the bound that the whole relaxation gives it, and join their answers."""
        deadline = monotonic() + seconds
        if problem.is_lp:
            return self._by_tree(problem, gap, 1)
        root = self._by_tree(problem.relaxed(), gap, 1) if problem.is_linear else UNKNOWN
        if root.bound == np.inf:
            return root
        split = blocks(problem)
        parts = [block.problem for block in split]
        answers = [_first_answer(block, root) for block in split]
        for node_limit in _node_limits(nodes, len(parts)):
            block_gap = _gap_of_each(parts, answers, gap)
            waiting = [k for k, part in enumerate(parts) if not _settled(part, answers[k], block_gap)]
            for done, k in enumerate(waiting):
                seconds = deadline - monotonic()
                if node_limit == nodes:
                    seconds /= len(waiting) - done
                if seconds <= 0:
                    break
                progress = _with_other_blocks(tell, answers, k) if tell else None
                answers[k] = self._block(parts[k], answers[k], block_gap, node_limit, seconds, progress)
                if answers[k].bound == np.inf:
                    return answers[k]
        values = _joined_values(split, answers, problem.size)
        if values is not None:
            values = self._polished(problem, values)
        bound = sum(answer.bound for answer in answers)
        complete = all(
            answer.complete or _settled(part, answer, block_gap) for part, answer in zip(parts, answers, strict=True)
        )
        return Answer(values, bound, complete)

    def _block(
        self, part: Problem, known: Answer, gap: float, nodes: int, seconds: float, tell: OnBound | None
    ) -> Answer:
        """Improve on what is `known` of one block: by our own tree where SCIP is unsure, and else by SCIP."""
        key = _fingerprint(part, gap)
        if key in self._proven:
            return self._proven[key]
        deadline = monotonic() + seconds
        part = replace(part, start=known.values)
        answers = [known]
        solved = False
        if part.is_lp or (part.is_linear and known.bound == -np.inf):
            tree_seconds = seconds if part.is_lp else seconds / 2
            answers.append(self._by_tree(part, gap, min(nodes, SURE_NODES), tree_seconds))
            solved = answers[-1].complete
        if not solved:
            on_trial = part.is_linear and bool(part.pairs) and part.start is not None
            answers.append(self._scip.solve(part, gap, nodes, deadline - monotonic(), tell, on_trial))
            gave_up = not answers[-1].complete and not self._scip.timed_out
            if on_trial and gave_up and nodes > TRIAL_NODES:
                restarted = replace(part, start=_best_point(part, answers))
                answers.append(self._with_cuts(restarted, gap, nodes, deadline, tell))
        found = _best_of(part, answers)
        if found.complete:
            self._proven[key] = found
        return found

    def _with_cuts(self, part: Problem, gap: float, nodes: int, deadline: float, tell: OnBound | None) -> Answer:
        """Where plain branching gets nowhere."""
        with suppress(SolveFailed):
            answer = solve_with_binaries(part, gap, nodes, deadline - monotonic())
            if answer is not None:
                self._own_nodes += answer.nodes
                return answer
        return self._scip.solve(part, gap, nodes, deadline - monotonic(), tell)

    def _by_tree(self, problem: Problem, gap: float, nodes: int, seconds: float = np.inf) -> Answer:
        try:
            settings = SolverSettings(time_limit_s=min(seconds, self.settings.time_limit_s))
            answer = branch_and_bound(problem, settings, gap, nodes)
        except TimedOut:
            return UNKNOWN
        if not problem.is_lp:
            self._own_nodes += answer.nodes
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


def _first_answer(block: Block, root: Answer) -> Answer:
    """What is known of a block before its search: its start, and its part of the relaxation's bound."""
    part = block.problem
    bound = -np.inf if root.values is None else part.objective(root.values[block.columns])
    return Answer(part.start, bound, complete=False)


def _node_limits(nodes: int, block_count: int) -> list[int]:
    """For each pass over the blocks. The last pass hands the time that easy blocks left over to the hard ones."""
    if block_count == 1:
        return [nodes]
    if nodes <= FIRST_NODES:
        return [nodes, nodes]
    return [FIRST_NODES, nodes, nodes]


def _with_other_blocks(tell: OnBound, answers: list[Answer], block: int) -> OnBound:
    """Takes the bound of one block, and tells that of the whole problem."""
    others = sum(answer.bound for k, answer in enumerate(answers) if k != block)
    return lambda bound: tell(others + bound)


def _joined_values(split: list[Block], answers: list[Answer], size: int) -> np.ndarray | None:
    """A point of the whole problem, if every block has one."""
    values = np.full(size, np.nan)
    for block, answer in zip(split, answers, strict=True):
        if answer.values is not None:
            values[block.columns] = answer.values
    return None if np.isnan(values).any() else values


def _fingerprint(part: Problem, gap: float) -> bytes:
    program = part.program
    arrays = (program.matrix, program.row_lower, program.row_upper, program.lower, program.upper, program.integer)
    return sha1(pickle.dumps((arrays, part.objective, part.pairs, part.ceilings, gap))).digest()


def _best_point(part: Problem, answers: list[Answer]) -> np.ndarray | None:
    points = [answer.values for answer in answers if answer.values is not None]
    return min(points, key=part.objective, default=None)


def _best_of(part: Problem, answers: list[Answer]) -> Answer:
    """The best point and the best bound of several searches."""
    point = _best_point(part, answers)
    value = np.inf if point is None else part.objective(point)
    # A bound that a known point beats has pruned that point, and proves nothing.
    sound = [answer for answer in answers if answer.bound <= value + 1e-5 * max(abs(value), 1)]
    bound = max((answer.bound for answer in sound), default=-np.inf)
    return Answer(point, bound, complete=any(answer.complete for answer in sound))


def _settled(part: Problem, answer: Answer, gap: float) -> bool:
    if answer.values is None or answer.bound == -np.inf:
        return answer.complete
    value = part.objective(answer.values)
    return value - answer.bound <= max(gap, 1e-9) * max(abs(value), 1) * 1.01


def _gap_of_each(parts: list[Problem], answers: list[Answer], gap: float) -> float:
    """Where the blocks' objectives cancel, each must be proven more closely than their sum."""
    objectives = np.array([answer.bound for answer in answers], dtype=float)
    for k, answer in enumerate(answers):
        if answer.values is not None:
            objectives[k] = parts[k].objective(answer.values)
    if not np.isfinite(objectives).all():
        return gap
    share = max(abs(objectives.sum()), 1) / np.maximum(np.abs(objectives), 1).sum()
    # Rounded, so that a block that comes again has the same gap, and its proof can be used again.
    nearest_power_of_two = 2.0 ** np.floor(np.log2(share) + 0.5)
    return float(gap * nearest_power_of_two)
