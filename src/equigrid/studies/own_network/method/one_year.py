"""One year's game, on one built model."""

from functools import partial

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import Infeasible
from equigrid.model.model import Model
from equigrid.model.networks import as_dataset, copy_of, from_dataset
from equigrid.model.pypsa_equations import ExtraFunctionality
from equigrid.model.rules import RULES_IN_WORDS, rules_of, store_rules
from equigrid.model.unsaved_constraints import STRATEGIC, rules_of_function
from equigrid.operation.planner import fix_sizes, planned
from equigrid.owners.playing import play
from equigrid.owners.sharing import planned_as_paid
from equigrid.owners.strategists import choosing_sizes
from equigrid.scenarios.both_days import with_notes
from equigrid.studies.own_network.method.checks import verify_unowned_cost
from equigrid.studies.own_network.method.contracts import sold_forward
from equigrid.studies.own_network.method.extra_functionality import users_extras
from equigrid.studies.own_network.method.offers import offer_under_contracts
from equigrid.studies.own_network.method.rules import add_rules, rules_of_others
from equigrid.studies.own_network.method.short_period_rules import StoreNames, stores_with_stock
from equigrid.studies.own_network.project.naming import short_listing
from equigrid.studies.own_network.record import build_record
from equigrid.studies.own_network.settings import NetworkGameSettings


def play_year(
    network: pypsa.Network,
    settings: NetworkGameSettings,
    typical: bool,
    verify: bool = False,
    usual_prices: np.ndarray | float = 0.0,
) -> xr.Dataset:
    """Put the solution into the network, and return the record.

    `verify` checks the shares with a second model. `usual_prices` are those of `Model`.
    """
    extras = users_extras(settings)
    stocked = stocked_stores(network, settings, typical)
    notes_on_rules = add_rules(network, settings, typical, stocked)

    try:
        offers = offer_under_contracts(network, extras, settings)
        if settings.components.fix_sizes:
            _fix_sizes(network, extras, settings)
        unsolved = as_dataset(network)
        model = _model_with_contracts(network, extras, settings, offers.premiums)
        model.usual_prices = usual_prices
        outcome = play(model, settings.game, settings.solver, settings.finance.blackout_price_per_mwh)
    except Infeasible as error:
        raise Infeasible(" ".join([str(error), *notes_on_rules])) from None

    is_shared = settings.game.kind == "share_profit"
    # Shares are not paid at nodal prices, so a contract adds to them what it added to the offers.
    contract_prices = offers.prices if is_shared else None
    record = build_record(model, outcome, settings, contract_prices)
    # The user's function may name components that the check removes, and so may another study's rules.
    if verify and is_shared and not extras and not rules_of_others(network):
        verify_unowned_cost(from_dataset(unsolved), record, settings, typical, stocked)
    _list_what_pypsa_lacks(model, extras, settings, offers.premiums.columns.tolist())
    return with_notes(record, [*notes_on_rules, *outcome.notes])


def stocked_stores(network: pypsa.Network, settings: NetworkGameSettings, typical: bool) -> StoreNames:
    starts_once = settings.components.initial_state == "once" and not typical
    return stores_with_stock(network, users_extras(settings), settings.solver) if starts_once else {}


def _fix_sizes(network: pypsa.Network, extras: list[ExtraFunctionality], settings: NetworkGameSettings) -> None:
    """In share_profit nobody is paid the cost of an outage, so that cost builds no owner's plant."""
    if settings.game.kind == "share_profit":
        blackout_price = settings.finance.blackout_price_per_mwh
        choose = partial(planned_as_paid, settings=settings.solver, blackout_price=blackout_price)
    else:
        choose = partial(planned, settings=settings.solver)
    fix_sizes(network, Model(copy_of(network), extras), choose, choosing_sizes(network, settings.game))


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
