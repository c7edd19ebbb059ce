"""The parts of a problem that share nothing, each of which is far easier alone."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from equigrid.solver.problem import Problem, Quadratic, pair_array


class Grouping(NamedTuple):
    """The number of the group that each row and each column is in."""

    of_row: np.ndarray
    of_column: np.ndarray


class Block(NamedTuple):
    columns: np.ndarray
    """Where its columns are in the whole problem."""
    problem: Problem


def linked(rows: sparse.csr_array, pairs: Iterable[tuple[int, int]]) -> Grouping:
    """Columns that share a row or a pair are in one group."""
    height, width = rows.shape
    entries = sparse.coo_array(rows)
    first, second = pair_array(pairs).T
    # The graph's nodes are the columns, and then the rows.
    tails = np.append(first, entries.col)
    heads = np.append(second, width + entries.row)
    nodes = width + height
    graph = sparse.coo_array((np.ones(len(tails)), (tails, heads)), shape=(nodes, nodes))
    _, groups = connected_components(graph, directed=False)
    return Grouping(of_row=groups[width:], of_column=groups[:width])


def blocks(problem: Problem) -> list[Block]:
    """All that is a plain LP is the first block. That block also holds the objective's constant."""
    grouping = _grouping(problem)
    count = grouping.of_column.max() + 1
    rows = _members(grouping.of_row, count)
    columns = _members(grouping.of_column, count)

    parts: list[Problem] = []
    position = np.zeros(problem.size, dtype=int)
    for own_rows, own_columns in zip(rows, columns, strict=True):
        position[own_columns] = np.arange(len(own_columns))
        constant = 0.0 if parts else problem.objective.constant
        start = None if problem.start is None else problem.start[own_columns]
        program = problem.program.cut(own_rows, own_columns, 0.0)
        parts.append(Problem(program, Quadratic(constant=constant), start=start))

    renamed = dict(enumerate(position.tolist()))
    part_of = [parts[block] for block in grouping.of_column.tolist()]
    for i, weight in problem.objective.linear.items():
        part_of[i].objective.linear[renamed[i]] = weight
    for (i, j), weight in problem.objective.products.items():
        part_of[i].objective.products[renamed[i], renamed[j]] = weight
    for i, j in problem.pairs:
        part_of[i].pairs.append((renamed[i], renamed[j]))
    for ceiling in problem.ceilings:
        first_column = _columns_in(ceiling)[0]
        part_of[first_column].ceilings.append(ceiling.substituted({}, renamed))
    return list(map(Block, columns, parts))


def _grouping(problem: Problem) -> Grouping:
    """Each group with an integer, a pair or a product is a block. All the others together are block 0."""
    pairs = [*problem.pairs, *problem.objective.products]
    for ceiling in problem.ceilings:
        columns = _columns_in(ceiling)
        pairs += [(columns[0], column) for column in columns]
    groups = linked(problem.program.matrix, pairs)
    with_integers = groups.of_column[problem.program.integer]
    with_pairs = groups.of_column[[first for first, _ in pairs]]
    hard = np.union1d(with_integers, with_pairs)

    def block_of(group: np.ndarray) -> np.ndarray:
        return np.where(np.isin(group, hard), hard.searchsorted(group) + 1, 0)

    of_row = block_of(groups.of_row)
    of_column = block_of(groups.of_column)
    if (of_column == 0).any():
        return Grouping(of_row, of_column)
    # There is no plain LP. Any empty rows join the first of the other blocks.
    return Grouping((of_row - 1).clip(min=0), of_column - 1)


def _members(block_of: np.ndarray, count: int) -> list[np.ndarray]:
    """The positions that belong to each block, in order."""
    ends = np.bincount(block_of, minlength=count).cumsum()
    return np.split(block_of.argsort(kind="stable"), ends[:-1])


def _columns_in(function: Quadratic) -> list[int]:
    return [column for columns, _ in function.terms() for column in columns]
