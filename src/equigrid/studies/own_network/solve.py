"""Solve one case: the chosen game, on one built model."""

import json
from functools import partial

import pandas as pd
import pypsa

from equigrid.errors import Infeasible
from equigrid.model.model import Model
from equigrid.model.networks import as_dataset, copy_of, from_dataset
from equigrid.model.ownership import components, owners
from equigrid.model.pypsa_equations import ExtraFunctionality
from equigrid.model.rules import RULES_IN_WORDS, require_separate_days, rules_of, store_rules
from equigrid.model.unsaved_constraints import STRATEGIC, rules_of_function
from equigrid.operation.unsolved import Solved, Unsolved
from equigrid.owners.playing import fix_sizes, planned, planned_as_paid, play
from equigrid.owners.settings import Game
from equigrid.scenarios.both_days import solve_both, with_notes
from equigrid.scenarios.settings import Kind
from equigrid.studies.own_network.method.checks import verify_unowned_cost
from equigrid.studies.own_network.method.contracts import sold_forward
from equigrid.studies.own_network.method.extra_functionality import require_honoured, users_extras
from equigrid.studies.own_network.method.offers import offer_under_contracts
from equigrid.studies.own_network.method.rules import add_rules, rules_of_others
from equigrid.studies.own_network.method.short_period_rules import stores_with_stock
from equigrid.studies.own_network.network import AS_GIVEN
from equigrid.studies.own_network.project.naming import short_listing
from equigrid.studies.own_network.record import build_record
from equigrid.studies.own_network.settings import NetworkGameSettings

# Components times solves. Whoever asks for typical days of a larger network could not wait for its year.
MAX_CHECKED_SIZE = 400


def solve(settings: NetworkGameSettings, case: Unsolved) -> Solved:
    network, record = _solve_on_its_days(settings, case)
    return network, record.assign_attrs(as_given=json.dumps(network.meta[AS_GIVEN]))


def _solve_on_its_days(settings: NetworkGameSettings, case: Unsolved) -> Solved:
    on_typical_days = partial(solve_snapshots, settings, case, "typical")
    on_real_year = partial(solve_snapshots, settings, case, "real")
    has_typical_days = "error" in case.days
    if not has_typical_days:
        return on_real_year()
    if settings.days.is_typical and _is_too_large_to_check(case, settings.game):
        network, record = on_typical_days()
        note = "The year is too large to be solved as a check, so the error of the typical days is unknown."
        return network, with_notes(record, [f"{note} Set days.method to all to solve it."])
    return solve_both(settings.days, on_typical_days, on_real_year)


def _is_too_large_to_check(case: Unsolved, game: Game) -> bool:
    network, _ = case.on("real")
    solves = min(2 ** len(owners(network)), 1000) if game.kind == "share_profit" else 10
    component_count = sum(len(component.static) for component in components(network))
    return solves * component_count > MAX_CHECKED_SIZE


def solve_snapshots(settings: NetworkGameSettings, case: Unsolved, kind: Kind) -> Solved:
    network, days = case.on(kind)
    typical = kind == "typical"
    if typical:
        require_separate_days(network, "Set days.method to all.")
    extras = users_extras(settings)
    require_honoured(network, extras)
    starts_once = settings.components.initial_state == "once" and not typical
    stocked = stores_with_stock(network, extras, settings.solver) if starts_once else {}
    notes_on_rules = add_rules(network, settings, typical, stocked)

    try:
        offers = offer_under_contracts(network, extras, settings)
        if settings.components.fix_sizes:
            _fix_sizes(network, extras, settings)
        unsolved = as_dataset(network)
        model = _model_with_contracts(network, extras, settings, offers.premiums)
        outcome = play(model, settings.game, settings.solver, settings.finance.blackout_price_per_mwh)
    except Infeasible as error:
        raise Infeasible(" ".join([str(error), *notes_on_rules])) from None

    is_shared = settings.game.kind == "share_profit"
    # Shares are not paid at nodal prices, so a contract adds to them what it added to the offers.
    contract_prices = offers.prices if is_shared else None
    record = build_record(model, outcome, settings, contract_prices)
    # The user's function may name components that the check removes, and so may another study's rules.
    if is_shared and not extras and not rules_of_others(network):
        verify_unowned_cost(from_dataset(unsolved), record, settings, typical, stocked)
    _list_what_pypsa_lacks(model, extras, settings, offers.premiums.columns.tolist())
    record = with_notes(record, [*notes_on_rules, *outcome.notes])
    if typical:
        return network, record.assign(day_kind="typical", error=days["error"])
    return network, record.assign(day_kind="snapshots")


def _fix_sizes(network: pypsa.Network, extras: list[ExtraFunctionality], settings: NetworkGameSettings) -> None:
    """In share_profit nobody is paid the cost of an outage, so that cost builds no owner's plant."""
    if settings.game.kind == "share_profit":
        blackout_price = settings.finance.blackout_price_per_mwh
        choose = partial(planned_as_paid, settings=settings.solver, blackout_price=blackout_price)
    else:
        choose = partial(planned, settings=settings.solver)
    fix_sizes(network, Model(copy_of(network), extras), choose)


def _model_with_contracts(
    network: pypsa.Network, extras: list[ExtraFunctionality], settings: NetworkGameSettings, premiums: pd.DataFrame
) -> Model:
    """A model that knows how far its costs are below the true ones, and what each owner has sold forward."""
    model = Model(network, extras)
    contracted_output = model.columns("Generator", "p")[premiums.columns]
    model.premiums = model.vector(contracted_output, premiums.mul(model.weights, axis="index"))
    model.sold_forward = sold_forward(model, settings.contracts)
    return model


def _list_what_pypsa_lacks(
    model: Model, extras: list[ExtraFunctionality], settings: NetworkGameSettings, contracted: list[str]
) -> None:
    """Say in the network's `meta` why PyPSA's own `optimize` would give another answer."""
    network = model.network
    remarks = [text for text in network.meta[RULES_IN_WORDS] if text.endswith(STRATEGIC)]
    if contracted:
        generators = short_listing(contracted)
        remarks.append(f"The marginal costs of {generators} are lowered by what contracts pay above the price.")
    file = settings.inputs.extra_functionality.file
    if file:
        remarks += rules_of_function(file, model.added_by(extras[0]))
    network.meta = network.meta | {RULES_IN_WORDS: remarks}
    store_rules(network, rules_of(network))
