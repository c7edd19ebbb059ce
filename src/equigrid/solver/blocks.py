"""The parts of a problem that share nothing, each of which is far easier alone."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from equigrid.solver.problem import Problem, Quadratic


def linked(rows: sparse.csr_array, pairs: Iterable[tuple[int, int]]) -> tuple[np.ndarray, np.ndarray]:
    """A group's number for each row and each column. Columns that share a row or a pair are in one group."""
    (height, size), matrix = rows.shape, sparse.coo_array(rows)
    first, second = np.array([*pairs], dtype=int).reshape(-1, 2).T
    ends = np.append(first, matrix.col), np.append(second, size + matrix.row)
    groups = connected_components(sparse.coo_array((np.ones(len(ends[0])), ends), (size + height,) * 2), False)[1]
    return groups[size:], groups[:size]


def blocks(problem: Problem) -> Iterator[tuple[np.ndarray, Problem]]:
    """The columns and the problem of each. All that is a plain LP is the first block, with the constant."""
    program, objective = problem.program, problem.objective
    held = [[*each.linear, *(i for pair in each.products for i in pair)] for each in problem.ceilings]
    pairs = [*problem.pairs, *objective.products, *((each[0], i) for each in held for i in each)]
    of_row, of_column = linked(program.matrix, pairs)
    hard = np.unique(np.append(of_column[program.integer], of_column[[i for i, _ in pairs]]))
    of_row, of_column = (np.where(np.isin(each, hard), hard.searchsorted(each) + 1, 0) for each in (of_row, of_column))
    if not (of_column == 0).any():
        of_row, of_column = (of_row - 1).clip(min=0), of_column - 1
    count = of_column.max() + 1
    rows, columns = (
        np.split(each.argsort(kind="stable"), np.bincount(each, minlength=count).cumsum()[:-1])
        for each in (of_row, of_column)
    )
    place = np.zeros(problem.size, dtype=int)
    for each in columns:
        place[each] = np.arange(len(each))
    parts = [
        Problem(
            program.cut(own_rows, own, 0.0),
            Quadratic(constant=0.0 if k else objective.constant),
            start=None if problem.start is None else problem.start[own],
        )
        for k, (own_rows, own) in enumerate(zip(rows, columns, strict=True))
    ]
    new, block = dict(enumerate(place.tolist())), of_column.tolist()
    for i, weight in objective.linear.items():
        parts[block[i]].objective.linear[new[i]] = weight
    for (i, j), weight in objective.products.items():
        parts[block[i]].objective.products[new[i], new[j]] = weight
    for i, j in problem.pairs:
        parts[block[i]].pairs.append((new[i], new[j]))
    for ceiling, each in zip(problem.ceilings, held, strict=True):
        parts[block[each[0]]].ceilings.append(ceiling.substituted({}, new))
    return zip(columns, parts, strict=True)
