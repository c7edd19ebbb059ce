"""Solve one case: the chosen game, on one built model."""

import json
from functools import partial
from typing import get_args

import pypsa

from equigrid.errors import Infeasible
from equigrid.model.model import Model
from equigrid.model.networks import as_dataset, from_dataset
from equigrid.model.ownership import components, owners
from equigrid.model.pypsa_equations import ExtraFunctionality
from equigrid.model.rules import RULES
from equigrid.model.unsaved_constraints import STRATEGIC, rules_of_function
from equigrid.operation.unsolved import Solved, Unsolved
from equigrid.owners.playing import fix_sizes, paying, planned, play, system_of_copy
from equigrid.owners.settings import Game
from equigrid.scenarios.both_days import solve_both, with_notes
from equigrid.scenarios.settings import Kind
from equigrid.studies.own_network.method.checks import verify_unowned_cost
from equigrid.studies.own_network.method.contracts import sold_forward
from equigrid.studies.own_network.method.rules import added_rules, require_honoured, users_rules
from equigrid.studies.own_network.method.short_period import stocks
from equigrid.studies.own_network.network import AS_GIVEN
from equigrid.studies.own_network.record import build_record
from equigrid.studies.own_network.settings import Operation

# Components times solves. Whoever asks for typical days of a larger network could not wait for its year.
MAX_CHECKED_SIZE = 400


def solve(settings: Operation, case: Unsolved) -> Solved:
    network, record = _on_its_days(settings, case)
    return network, record.assign_attrs(as_given=json.dumps(network.meta[AS_GIVEN]))


def _on_its_days(settings: Operation, case: Unsolved) -> Solved:
    if "error" not in case.days:
        return solve_snapshots(settings, case, "real")
    if settings.days.is_typical and _size(case.on("real")[0], settings.game) > MAX_CHECKED_SIZE:
        network, record = solve_snapshots(settings, case, "typical")
        note = "The year is too large to be solved as a check, so the error of the typical days is unknown."
        return network, with_notes(record, [f"{note} Set days.method to all to solve it."])
    typical, real = (partial(solve_snapshots, settings, case, kind) for kind in get_args(Kind))
    return solve_both(settings.days, typical, real)


def _size(network: pypsa.Network, game: Game) -> int:
    solves = min(2 ** len(owners(network)), 1000) if game.kind == "share_profit" else 10
    return solves * sum(len(component.static) for component in components(network))


def solve_snapshots(settings: Operation, case: Unsolved, kind: Kind) -> Solved:
    (network, days), typical, file = case.on(kind), kind == "typical", settings.inputs.extra_functionality.file
    own = users_rules(settings)
    require_honoured(network, own)
    once = settings.components.initial_state == "once" and not typical
    stocked = stocks(network, own, settings.solver) if once else {}
    added = added_rules(network, settings, typical, stocked)
    rules = [*own, *added]
    try:
        if settings.components.fix_sizes:
            _fix_sizes(network, rules, settings)
        unsolved = as_dataset(network)
        system = Model(network, rules)
        system.sold_forward = sold_forward(system, settings.contracts)
        found = play(system, settings.game, settings.solver, settings.finance.blackout_price_per_mwh)
    except Infeasible as error:
        raise Infeasible(" ".join([str(error), *added.values()])) from None
    record = build_record(system, found, settings)
    # The user's function may name components that the check removes.
    if settings.game.kind == "share_profit" and not file:
        verify_unowned_cost(from_dataset(unsolved), record, settings, typical, stocked)
    strategies = [rule for rule in network.meta[RULES] if rule.endswith(STRATEGIC)]
    users = rules_of_function(file, system.added_by(own[0])) if file else []
    network.meta = network.meta | {RULES: [*strategies, *added.values(), *users]}
    record = with_notes(record, [*added.values(), *found.notes])
    if typical:
        return network, record.assign(day_kind="typical", error=days["error"])
    return network, record.assign(day_kind="snapshots")


def _fix_sizes(network: pypsa.Network, rules: list[ExtraFunctionality], settings: Operation) -> None:
    """In share_profit nobody is paid the cost of an outage, so that cost builds no owner's plant."""
    if settings.game.kind == "share_profit":
        choose = partial(paying, settings=settings.solver, blackout_price=settings.finance.blackout_price_per_mwh)
    else:
        choose = partial(planned, settings=settings.solver)
    fix_sizes(network, system_of_copy(network, rules), choose)
