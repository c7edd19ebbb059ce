"""The network of one case: the user's, with the config's changes."""

from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import SettingsError, unknown
from equigrid.model.networks import from_dataset
from equigrid.model.ownership import components, numbers_of, owners_of
from equigrid.model.roles import IS_ENERGY, SHEDS, at_buses, carriers, withdrawals
from equigrid.model.rules import RULES, store_rules
from equigrid.model.steps import as_series, static
from equigrid.model.unsaved_constraints import STRATEGIC, saved_rules
from equigrid.owners.requirements import require_playable
from equigrid.studies.own_network.method.contracts import lease_out, require_valid
from equigrid.studies.own_network.method.rules import rules_of_others
from equigrid.studies.own_network.project.naming import matching
from equigrid.studies.own_network.settings import Operation

UNSERVED = "unserved"
AS_GIVEN = "numbers_as_given"
STRATEGIES = {
    "set_price": "The leader sells at one price of its choosing",
    "bid": "The leaders make strategic offers",
    "cournot": "The firms hold output back",
}


def build_network(settings: Operation, days: xr.Dataset) -> pypsa.Network:
    network, changes, game = from_dataset(days), settings.components, settings.game
    given = _as_given(network, settings)
    for how in ("set", "scale"):
        for key, values in getattr(changes, how).items():
            for attribute, value in values.items():
                component, name = _found(network, f"components.{how}.{key}.{attribute}", key, attribute)
                rows = component.static.index.get_level_values(-1) == name
                component.static.loc[rows, attribute] = value * (
                    component.static.loc[rows, attribute] if how == "scale" else 1
                )
                if (series := component.dynamic.get(attribute)) is not None:
                    own = series.columns.get_level_values(-1) == name
                    component.dynamic[attribute] = (
                        series.loc[:, ~own] if how == "set" else series * np.where(own, value, 1)
                    )
    _mark(network, "Generator", SHEDS, changes.load_shedding, "components.load_shedding", True)
    _mark(network, "Bus", IS_ENERGY, changes.not_energy, "components.not_energy", False)
    if changes.unserved_cost_per_mwh is not None:
        _allow_unserved(network, changes.unserved_cost_per_mwh)
    lease_out(network, settings.contracts)
    require_playable(network, game, changes.fix_sizes)
    require_valid(network, settings.contracts, game)
    # What an earlier run of this study added was for that run's settings.
    store_rules(network, rules_of_others(network))
    rules = saved_rules(network)
    if game.kind in STRATEGIES:
        rules.append(f"{STRATEGIES[game.kind]}, {STRATEGIC}")
    network.meta = network.meta | {RULES: rules, AS_GIVEN: given}
    return network


def _as_given(network: pypsa.Network, settings: Operation) -> dict[str, float]:
    """The user's own number for each that `components.set` replaces, unless it is a series."""
    found = {}
    for key, values in settings.components.set.items():
        for attribute in values:
            component, name = _found(network, where := f"components.set.{key}.{attribute}", key, attribute)
            given = component.static.loc[component.static.index.get_level_values(-1) == name, attribute]
            series = component.dynamic.get(attribute)
            if given.nunique() == 1 and (series is None or name not in series.columns.get_level_values(-1)):
                found[where] = float(given.iloc[0])
    return found


def _mark(
    network: pypsa.Network, kind: str, column: str, patterns: tuple[str, ...] | None, key: str, mark: bool
) -> None:
    """Those whose name or carrier fits get the mark, and all others its opposite."""
    if patterns is not None:
        table = network.components[kind].static
        words = pd.Series([*table.index.get_level_values(-1), *table["carrier"]], dtype=str)
        table[column] = 1.0 * (matching(words, patterns, key).to_numpy().reshape(2, -1).any(axis=0) == mark)


def _found(network: pypsa.Network, where: str, key: str, attribute: str) -> tuple[Any, str]:
    """`key` is a name, or for a name that two kinds share, such as `Store:battery`."""
    kinds = [*components(network), network.components["GlobalConstraint"], network.components["Carrier"]]
    named = [(c, name) for c in kinds for name in static(network, c.name).index if key in (name, f"{c.name}:{name}")]
    if not named:
        known = [name for c in kinds for name in static(network, c.name).index]
        raise SettingsError(f"{where}: there is no such component. {unknown(key, known[:200])}")
    fitting = [(c, name) for c, name in named if attribute in numbers_of(c)]
    if not fitting:
        raise SettingsError(f"{where}: it has no such number. {unknown(attribute, numbers_of(named[0][0]))}")
    if len(fitting) > 1:
        raise SettingsError(
            f"{where} fits several components. Write {' or '.join(f'{c.name}:{key}' for c, _ in fitting)}."
        )
    component, name = fitting[0]
    if attribute.endswith("_nom") and static(network, component.name).at[name, f"{attribute}_extendable"]:
        raise SettingsError(f"{where} has no effect, as the size is optimised. Change {attribute}_max or _min.")
    return component, name


def _allow_unserved(network: pypsa.Network, cost: float) -> None:
    load = at_buses(network, "Load", withdrawals(network).clip(lower=0))
    load = load.loc[:, (load.max() > 0) & (carriers(network) != "")]
    buses, load = load.columns.tolist(), load.add_prefix(f"{UNSERVED} at ").rename_axis(columns="name")
    if UNSERVED not in static(network, "Carrier").index:
        network.add("Carrier", UNSERVED)
    # A little to spare keeps prices finite where all of the load goes unserved.
    network.add(
        "Generator", load.columns, bus=buses, carrier=UNSERVED, marginal_cost=cost, p_nom=1.001 * load.max().to_numpy()
    )
    generators = network.components["Generator"]
    shares = [generators.dynamic["p_max_pu"], as_series(network, load / load.max())]
    generators.dynamic["p_max_pu"] = pd.concat([each for each in shares if each.shape[1]] or shares[:1], axis=1)
    generators.static["owner"] = owners_of(generators)
    if SHEDS in generators.static:
        generators.static.loc[generators.static["carrier"] == UNSERVED, SHEDS] = 1.0
