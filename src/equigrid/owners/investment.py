"""The game invest, in which firms size their extendable plant, and the market then clears at cost."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from equigrid.errors import InputError
from equigrid.games.investment.market import HAIR, Industry
from equigrid.games.investment.rounds import Equilibrium, play_rounds
from equigrid.games.investment.search import Effort
from equigrid.games.status import Status
from equigrid.model.model import Model
from equigrid.model.ownership import SIZES, SYSTEM, owner_by_name
from equigrid.owners.outcome import Detail, Dispatch, Play, competition, dispatch_of
from equigrid.owners.prosumers import bills_alone
from equigrid.owners.settings import Game
from equigrid.owners.strategists import strategic_owners
from equigrid.solver.program import Program
from equigrid.solver.settings import SolverSettings

# A model with more columns than this gets fewer trials, in proportion.
USUAL_COLUMNS = 50_000
TRIALS_PER_HOPE = 10
LEAST_HOPES = 20
NO_LIMIT_MW = 1e6
ENDINGS = {
    "cycle": "The firms' best sizes against each other go round in a circle, so no equilibrium was found. ",
    "unsettled": "The firms were still changing their sizes when the search ended, so no equilibrium was found. ",
}
NEAREST = "At the sizes shown, which came nearest to one, a firm can gain {gain:.1%} of its margin by other sizes."


def play_investment(model: Model, game: Game, settings: SolverSettings) -> Play:
    firms = [model.owners.index(name) for name in strategic_owners(model.network, game)]
    industry = _industry(model, firms)
    planned = competition(model, settings)
    found = Equilibrium(np.zeros(0), {}, 0.0)
    if len(industry.chosen):
        share_of_effort = min(1.0, USUAL_COLUMNS / len(model.cost))
        effort = Effort(game.gap, max(LEAST_HOPES, int(game.max_trials / TRIALS_PER_HOPE * share_of_effort)))
        start = planned.values[industry.chosen].clip(industry.least, industry.most)
        found = play_rounds(industry, start, settings, effort, game.max_rounds)

    def with_these_sizes(program: Program) -> Program:
        """An owner that the program leaves out has sizes of zero."""
        sizes = np.minimum(found.sizes, program.upper[industry.chosen])
        return program.holding(industry.chosen, sizes)

    def duals_at_these_sizes(program: Program) -> np.ndarray:
        return model.optimum(with_these_sizes(program), settings).lowest_prices()

    dispatch = _cleared(model, with_these_sizes(model.program), industry, firms, settings)
    margins = model.margins(dispatch.values, dispatch.duals)
    # What a firm has sold forward is a load to it in the search, but is settled apart from the margin.
    earned = margins - dispatch.duals @ model.sold_forward
    gains = np.full(len(model.owners), np.nan)
    gains[firms] = [found.bounds.get(firm, earned[firm]) - earned[firm] for firm in firms]
    turnover = model.by_owner(np.abs(model.spent(dispatch.values)))[:-1] + np.abs(earned)
    gains[np.abs(gains) < 4 * HAIR * turnover] = 0.0
    status, gap = _graded(gains[firms] / np.maximum(np.abs(margins[firms]), 1), game.gap)
    gains = gains.clip(min=0)

    details = {
        "could_gain": Detail("owner", gains, "money", "proven limit on what other sizes of its own could gain it"),
        **_sizes(model, dispatch, planned),
        **bills_alone(model, dispatch.duals, duals_at_these_sizes, settings),
    }
    notes = [ENDINGS[found.ending] + NEAREST.format(gain=found.known_gain)] if found.ending else []
    return Play(dispatch, margins, found.ending or status, gap, 0.0, details, planned, notes)


def _industry(model: Model, firms: list[int]) -> Industry:
    """A size without a cost or a limit, such as that of a store's discharger, is left to the market."""
    program = model.program
    sizes, _ = model.sizing()
    is_firms = np.isin(model.column_owner[sizes], firms)
    _require_own_sizes(model, sizes, sizes[is_firms])
    has_a_range = program.lower[sizes] < program.upper[sizes]
    is_limited = (model.cost[sizes] > 0) | np.isfinite(program.upper[sizes])
    owned = replace(model.owned, demands=sparse.csr_array(model.owned.demands + model.sold_forward))
    chosen = _independent(program, sizes[is_firms & has_a_range & is_limited])
    return Industry(
        owned, model.cost, model.curvature, chosen, _most_rent(model), len(model.weights), model.sunk_costs()
    )


def _equations_between(program: Program, sizes: np.ndarray) -> np.ndarray:
    """The rows that are equations, and hold no other columns than these."""
    is_size = np.isin(np.arange(len(program.lower)), sizes)
    has_only_sizes = abs(program.matrix) @ ~is_size == 0
    return np.flatnonzero(has_only_sizes & (program.row_lower == program.row_upper))


def _require_own_sizes(model: Model, sizes: np.ndarray, of_firms: np.ndarray) -> None:
    """The price of an equation between two owners' sizes would hand one's profit to the other."""
    program = model.program
    for row in _equations_between(program, sizes):
        columns = program.matrix[[row]].indices
        if np.isin(columns, of_firms).any() and len(set(model.column_owner[columns])) > 1:
            raise InputError(
                f"the game invest cannot handle {program.row_name(int(row))}, which ties a firm's size to another "
                "owner's. Give those components one owner, or remove the constraint."
            )


def _independent(program: Program, sizes: np.ndarray) -> np.ndarray:
    """Without those that an equation ties to the others, such as a store's energy to its power."""
    equations = program.matrix[_equations_between(program, sizes)][:, sizes].toarray()
    if not equations.any():
        return sizes
    # Pivoting picks as many columns as there are independent equations. It picks those with a limit last.
    preference = np.where(np.isfinite(program.upper[sizes]), 1e-6, 1.0)
    _, _, order = linalg.qr(equations * preference, pivoting=True)
    return np.delete(sizes, order[: np.linalg.matrix_rank(equations)])


def _most_rent(model: Model) -> float:
    """A hundred times the dearest running cost in every step and the dearest capital cost."""
    balances = model.balances[model.balances >= 0]
    mw_per_unit = abs(model.program.matrix[balances]).max(axis=0).toarray().ravel()
    # With a quadratic cost, the marginal cost is highest at one of a column's limits.
    most_output = np.minimum(np.maximum(-model.program.lower, model.program.upper), NO_LIMIT_MW)
    marginal_costs = np.abs(model.cost) + 2 * model.curvature * most_output
    running_costs = marginal_costs[mw_per_unit > 0] / mw_per_unit[mw_per_unit > 0]
    sizes, _ = model.sizing()
    capital_cost = np.abs(model.cost[sizes]).max(initial=0)
    return 100 * (running_costs.max(initial=0) * len(model.weights) + capital_cost)


def _cleared(
    model: Model, program: Program, industry: Industry, firms: list[int], settings: SolverSettings
) -> Dispatch:
    """Of the prices that fit, those that suit the firms together count."""
    optimum = model.optimum(program, settings)
    of_firms = optimum.dispatches.values * np.isin(model.column_owner, firms)
    sales = program.matrix @ of_firms - industry.owned.demands[:, firms].sum(axis=1)
    sales = np.where(model.owned.priced & (np.abs(sales) > 1e-7), sales, 0.0)
    optimum.prices.minimise(-sales)
    return dispatch_of(model, optimum.even_dispatch(), optimum.lowest_prices(), optimum.prices)


def _graded(relative_gains: np.ndarray, tolerance: float) -> tuple[Status, float]:
    """A firm that earns more than its bound shows that rounding has spoilt the proof."""
    gap = float(relative_gains.max(initial=0))
    if gap == np.inf or relative_gains.min() < -tolerance:
        return "heuristic", np.nan
    return "optimal" if gap <= tolerance else "bounded", gap


def _sizes(model: Model, dispatch: Dispatch, planned: Dispatch) -> dict[str, Detail]:
    """Of every extendable component."""
    tables = []
    for kind, size in SIZES.items():
        columns = model.columns(kind, size).iloc[0]
        owners = owner_by_name(model.network, kind).replace("", SYSTEM)
        tables.append(pd.DataFrame({"kind": kind, "owner": owners, "column": columns})[columns >= 0])
    table = pd.concat(tables)
    columns = table["column"].to_numpy(int)
    return {
        "sized_name": Detail("sized", table.index.to_numpy(str), "", "each extendable component"),
        "sized_kind": Detail("sized", table["kind"].to_numpy(str), "", "its kind"),
        "sized_owner": Detail("sized", table["owner"].to_numpy(str), "", "its owner"),
        "sized_built": Detail("sized", dispatch.values[columns], "MW", "its size; MWh for a store"),
        "sized_planned": Detail("sized", planned.values[columns], "MW", "the size that one planner would choose"),
    }


def sizes_in(details: Mapping[Any, Any]) -> pd.DataFrame:
    """By component, from the values of the game's details or from a case's record."""
    columns = {name: np.asarray(details[f"sized_{name}"]) for name in ("name", "kind", "owner", "built", "planned")}
    return pd.DataFrame(columns).set_index("name")


def most_changed(sizes: pd.DataFrame, count: int) -> pd.DataFrame:
    """The rows of `sizes_in` that differ most from the planner's, in their own order."""
    change = (sizes["built"] - sizes["planned"]).abs()
    return sizes[(change.rank(method="first", ascending=False) <= count).to_numpy()]
