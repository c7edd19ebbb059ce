"""Solve one case: the chosen game, on one built model."""

import json
from functools import partial
from typing import get_args

import pandas as pd
import pypsa

from equigrid.errors import Infeasible
from equigrid.model.model import Model
from equigrid.model.networks import as_dataset, from_dataset
from equigrid.model.ownership import components, owners
from equigrid.model.pypsa_equations import ExtraFunctionality
from equigrid.model.rules import RULES, require_separate_days, rules_of, store_rules
from equigrid.model.steps import weights
from equigrid.model.unsaved_constraints import STRATEGIC, rules_of_function
from equigrid.operation.unsolved import Solved, Unsolved
from equigrid.owners.playing import fix_sizes, paying, planned, planned_prices, play, system_of_copy
from equigrid.owners.settings import Game
from equigrid.scenarios.both_days import solve_both, with_notes
from equigrid.scenarios.settings import Kind
from equigrid.studies.own_network.method.checks import verify_unowned_cost
from equigrid.studies.own_network.method.contracts import lower_costs, premiums_of, sold_forward
from equigrid.studies.own_network.method.rules import add_rules, require_honoured, rules_of_others, users_rules
from equigrid.studies.own_network.method.short_period_rules import named, stocks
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
    network, days = case.on(kind)
    typical = kind == "typical"
    if typical:
        require_separate_days(network, "Set days.method to all.")
    extras = users_rules(settings)
    require_honoured(network, extras)
    once = settings.components.initial_state == "once" and not typical
    stocked = stocks(network, extras, settings.solver) if once else {}
    of_rules = add_rules(network, settings, typical, stocked)
    try:
        prices_without_contracts, premiums = _offer_under_contracts(network, extras, settings)
        if settings.components.fix_sizes:
            _fix_sizes(network, extras, settings)
        unsolved = as_dataset(network)
        model = Model(network, extras)
        model.premiums = model.vector(model.columns("Generator", "p")[premiums.columns], premiums.mul(model.weights, 0))
        model.sold_forward = sold_forward(model, settings.contracts)
        found = play(model, settings.game, settings.solver, settings.finance.blackout_price_per_mwh)
    except Infeasible as error:
        raise Infeasible(" ".join([str(error), *of_rules])) from None

    is_shared = settings.game.kind == "share_profit"
    # Shares are not paid at nodal prices, so a contract adds to them what it added to the offers.
    record = build_record(model, found, settings, prices_without_contracts if is_shared else None)
    # The user's function may name components that the check removes, and so may another study's rules.
    if is_shared and not extras and not rules_of_others(network):
        verify_unowned_cost(from_dataset(unsolved), record, settings, typical, stocked)
    _list_what_pypsa_lacks(model, extras, settings, premiums.columns.tolist())
    record = with_notes(record, [*of_rules, *found.notes])
    if typical:
        return network, record.assign(day_kind="typical", error=days["error"])
    return network, record.assign(day_kind="snapshots")


def _offer_under_contracts(
    network: pypsa.Network, extras: list[ExtraFunctionality], settings: Operation
) -> tuple[pd.DataFrame | None, pd.DataFrame]:
    """Lower the costs of plant under a PPA or CfD by what that pays above the nodal prices without any contract.

    Returns those prices, if there is such a contract, and the premiums.
    """
    if not any(each.is_on_output for each in settings.contracts.values()):
        return None, pd.DataFrame(index=range(len(weights(network))))
    prices = planned_prices(system_of_copy(network, extras), settings.solver)
    premiums = premiums_of(network, settings.contracts, prices)
    lower_costs(network, premiums)
    return prices, premiums


def _list_what_pypsa_lacks(
    model: Model, extras: list[ExtraFunctionality], settings: Operation, contracted: list[str]
) -> None:
    network = model.network
    remarks = [text for text in network.meta[RULES] if text.endswith(STRATEGIC)]
    if contracted:
        remarks.append(f"The marginal costs of {named(contracted)} are lowered by what contracts pay above the price.")
    file = settings.inputs.extra_functionality.file
    if file:
        remarks += rules_of_function(file, model.added_by(extras[0]))
    network.meta = network.meta | {RULES: remarks}
    store_rules(network, rules_of(network))


def _fix_sizes(network: pypsa.Network, rules: list[ExtraFunctionality], settings: Operation) -> None:
    """In share_profit nobody is paid the cost of an outage, so that cost builds no owner's plant."""
    if settings.game.kind == "share_profit":
        choose = partial(paying, settings=settings.solver, blackout_price=settings.finance.blackout_price_per_mwh)
    else:
        choose = partial(planned, settings=settings.solver)
    fix_sizes(network, system_of_copy(network, rules), choose)
