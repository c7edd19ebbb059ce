"""A program that can grow, and that may hold complementary pairs and quadratic terms."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from equigrid.solver.program import Program


class Span(NamedTuple):
    least: float
    most: float


@dataclass(frozen=True)
class Quadratic:
    """constant + sum of linear[i] x_i + sum of products[i, j] x_i x_j, with i <= j."""

    linear: dict[int, float] = field(default_factory=dict)
    products: dict[tuple[int, int], float] = field(default_factory=dict)
    constant: float = 0.0

    @classmethod
    def from_vector(cls, weights: np.ndarray, constant: float = 0.0) -> Self:
        return cls({int(i): float(weights[i]) for i in np.flatnonzero(weights)}, {}, constant)

    def __call__(self, x: np.ndarray) -> float:
        linear = sum(weight * x[i] for i, weight in self.linear.items())
        products = sum(weight * x[i] * x[j] for (i, j), weight in self.products.items())
        return float(self.constant + linear + products)

    def terms(self) -> Iterator[tuple[tuple[int, ...], float]]:
        """The one or two columns of each term, and its weight. The linear terms come first."""
        for i, weight in self.linear.items():
            yield (i,), weight
        yield from self.products.items()

    def without_zeros(self) -> "Quadratic":
        linear = {i: weight for i, weight in self.linear.items() if weight}
        products = {pair: weight for pair, weight in self.products.items() if weight}
        return Quadratic(linear, products, self.constant)

    @staticmethod
    def total(terms: Iterable[tuple["Quadratic", float]]) -> "Quadratic":
        """The sum of these functions, each times its factor."""
        linear: dict[int, float] = {}
        products: dict[tuple[int, int], float] = {}
        constant = 0.0
        for function, factor in terms:
            for i, weight in function.linear.items():
                linear[i] = linear.get(i, 0.0) + factor * weight
            for pair, weight in function.products.items():
                products[pair] = products.get(pair, 0.0) + factor * weight
            constant += factor * function.constant
        return Quadratic(linear, products, constant).without_zeros()

    def plus(self, other: "Quadratic", times: float = 1.0) -> "Quadratic":
        return self.total([(self, 1.0), (other, times)])

    def minus(self, other: "Quadratic") -> "Quadratic":
        return self.plus(other, -1)

    def times(self, factor: float) -> "Quadratic":
        return self.total([(self, factor)])

    def substituted(self, values: dict[int, float], renamed: dict[int, int]) -> "Quadratic":
        """With some columns replaced by numbers, and some by other columns."""
        linear: dict[int, float] = {}
        products: dict[tuple[int, int], float] = {}
        constant = self.constant
        for columns, weight in self.terms():
            weight *= float(math.prod([values[i] for i in columns if i in values]))
            unknown = sorted(renamed.get(i, i) for i in columns if i not in values)
            if len(unknown) == 2:
                pair = (unknown[0], unknown[1])
                products[pair] = products.get(pair, 0.0) + weight
            elif unknown:
                linear[unknown[0]] = linear.get(unknown[0], 0.0) + weight
            else:
                constant += weight
        return Quadratic(linear, products, constant).without_zeros()

    def involving(self, columns: set[int]) -> "Quadratic":
        """Only the terms that these columns can change."""
        return Quadratic(
            {i: weight for i, weight in self.linear.items() if i in columns},
            {pair: weight for pair, weight in self.products.items() if not columns.isdisjoint(pair)},
        )

    def span(self, lower: np.ndarray, upper: np.ndarray) -> Span:
        """Limits on its value within these bounds, term by term. They may be infinite."""
        least = most = self.constant
        for columns, weight in self.terms():
            ranges = [(float(lower[i]), float(upper[i])) for i in columns]
            # Zero times an infinite bound counts as zero.
            at_corners = [weight * math.prod(corner) if all(corner) else 0.0 for corner in itertools.product(*ranges)]
            least += min(at_corners)
            most += max(at_corners)
        return Span(least, most)

    def vector(self, size: int) -> np.ndarray:
        weights = np.zeros(size)
        weights[list(self.linear)] = list(self.linear.values())
        return weights

    def hessian(self, size: int) -> sparse.csr_array:
        pairs = pair_array(self.products)
        upper = sparse.csr_array((list(self.products.values()), pairs.T), shape=(size, size), dtype=float)
        return sparse.csr_array(upper + upper.T)


@dataclass
class Problem:
    """Minimise `objective` over `program`, with every `ceilings` function <= 0 and one of each pair zero."""

    program: Program
    objective: Quadratic
    pairs: list[tuple[int, int]] = field(default_factory=list)
    """Of columns that cannot be negative."""
    ceilings: list[Quadratic] = field(default_factory=list)
    start: np.ndarray | None = None
    """A point that meets all of that. Any change forgets it."""

    @property
    def size(self) -> int:
        return len(self.program.lower)

    @property
    def is_linear(self) -> bool:
        return not self.objective.products and not self.ceilings

    @property
    def is_lp(self) -> bool:
        return self.is_linear and not self.pairs and not self.program.integer.any()

    def copy(self) -> Self:
        return replace(self, pairs=list(self.pairs), ceilings=list(self.ceilings), start=None)

    def relaxed(self) -> Self:
        """Without its pairs and integers."""
        return replace(self.copy(), program=self.program.relaxed(), pairs=[])

    def with_pairs_as_in(self, values: np.ndarray) -> Self:
        """Of each pair, the column that is smaller in `values` is held at zero. If they are equal, the first is."""
        pairs = pair_array(self.pairs)
        smaller = pairs[np.arange(len(pairs)), values[pairs].argmin(axis=1)]
        upper = self.program.upper.copy()
        upper[smaller] = 0.0
        return replace(self.copy(), program=replace(self.program, upper=upper), pairs=[])

    def add_columns(self, lower: np.ndarray, upper: np.ndarray | float = np.inf, integer: bool = False) -> np.ndarray:
        """Returns the new columns, one for each of the `lower` bounds."""
        old = self.program
        first = self.size
        name = old.column_name
        self.program = replace(
            old,
            matrix=widened(old.matrix, first + len(lower)),
            lower=np.append(old.lower, lower),
            upper=np.append(old.upper, np.broadcast_to(upper, len(lower))),
            integer=np.append(old.integer, np.full(len(lower), integer)),
            column_name=lambda i: name(i) if i < first else "an optimality condition",
        )
        self.start = None
        return np.arange(first, self.size)

    def add_rows(self, matrix: sparse.csr_array, lower: np.ndarray | float, upper: np.ndarray | float) -> None:
        self.program = self.program.with_rows("a follower's optimality", widened(matrix, self.size), lower, upper)
        self.start = None

    def add_ceiling(self, function: Quadratic) -> None:
        """Require function <= 0."""
        if function.products:
            self.ceilings.append(function)
            self.start = None
        else:
            self.add_rows(sparse.csr_array(function.vector(self.size)[None]), -np.inf, -function.constant)

    def fix(self, columns: np.ndarray, values: np.ndarray) -> None:
        """Hold these columns at these values. A product with one of them becomes linear."""
        self.program = self.program.holding(columns, values)
        self.start = None
        known = dict(zip(columns.tolist(), values.tolist(), strict=True))
        self.objective = self.objective.substituted(known, {})
        old_ceilings = self.ceilings
        self.ceilings = []
        for ceiling in old_ceilings:
            self.add_ceiling(ceiling.substituted(known, {}))

    def boxed(self, size: float) -> Self:
        """With every missing bound at +-size: to find some point of an unbounded problem, never a bound."""
        old = self.program
        lower = np.where(np.isinf(old.lower), np.minimum(old.upper, 0) - size, old.lower)
        upper = np.where(np.isinf(old.upper), np.maximum(old.lower, 0) + size, old.upper)
        return replace(self.copy(), program=replace(old, lower=lower, upper=upper))


@dataclass(frozen=True)
class Answer:
    """No point is better than `bound`. It is +inf if there is no point, and -inf if nothing is proven."""

    values: np.ndarray | None
    bound: float
    complete: bool = True
    """False if the search ran out of nodes or time."""
    nodes: int = 0


def pair_array(pairs: Iterable[tuple[int, int]]) -> np.ndarray:
    """One row for each pair. It has two columns even if there are no pairs."""
    return np.array(list(pairs), dtype=int).reshape(-1, 2)


def widened(matrix: sparse.csr_array, columns: int) -> sparse.csr_array:
    """With empty columns added on the right, up to this number."""
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], columns))


def selector(columns: np.ndarray, size: int) -> sparse.csr_array:
    """The matrix whose rows pick these columns."""
    count = len(columns)
    return sparse.csr_array((np.ones(count), columns, np.arange(count + 1)), shape=(count, size))
