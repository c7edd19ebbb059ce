"""The network of one case: the user's, with the config's changes."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.errors import SettingsError, unknown
from equigrid.model.networks import from_dataset
from equigrid.model.ownership import components, numbers_of, owners_of
from equigrid.model.roles import IS_ENERGY, SHEDS, at_buses, carriers, withdrawals
from equigrid.model.rules import RULES_IN_WORDS, store_rules
from equigrid.model.steps import as_series, static
from equigrid.model.unsaved_constraints import STRATEGIC, saved_rules
from equigrid.owners.requirements import require_playable
from equigrid.studies.own_network.method.contracts import lease_out, require_valid
from equigrid.studies.own_network.method.markets import add_markets
from equigrid.studies.own_network.method.rules import rules_of_others
from equigrid.studies.own_network.method.years import require_playable_later
from equigrid.studies.own_network.project.existing import pay_off_existing
from equigrid.studies.own_network.project.naming import name_or_carrier_fits
from equigrid.studies.own_network.settings import Components, NetworkGameSettings

UNSERVED = "unserved"
AS_GIVEN = "numbers_as_given"
STRATEGIES = {
    "set_price": "The leader sells at one price of its choosing",
    "bid": "The leaders make strategic offers",
    "cournot": "The firms hold output back",
    "invest": "The firms choose their sizes for their own gain",
}


class Number(NamedTuple):
    """One attribute of one component. `component` is PyPSA's object for all components of that kind."""

    component: Any
    name: str
    attribute: str

    @property
    def rows(self) -> np.ndarray:
        """Its rows of the static table, one for each scenario."""
        return self.component.static.index.get_level_values(-1) == self.name

    @property
    def series(self) -> pd.DataFrame | None:
        """The attribute's series of all components of its kind. None if it cannot vary over time."""
        return self.component.dynamic.get(self.attribute)

    def columns_in(self, series: pd.DataFrame) -> np.ndarray:
        return series.columns.get_level_values(-1) == self.name

    def as_given(self) -> float | None:
        """None if it differs between snapshots or scenarios."""
        values = self.component.static.loc[self.rows, self.attribute]
        is_series = self.series is not None and self.columns_in(self.series).any()
        return None if is_series or values.nunique() != 1 else float(values.iloc[0])

    def set(self, value: float) -> None:
        self.component.static.loc[self.rows, self.attribute] = value
        if self.series is not None:
            self.component.dynamic[self.attribute] = self.series.loc[:, ~self.columns_in(self.series)]

    def scale(self, factor: float) -> None:
        self.component.static.loc[self.rows, self.attribute] *= factor
        if self.series is not None:
            self.component.dynamic[self.attribute] = self.series * np.where(self.columns_in(self.series), factor, 1)


def build_network(settings: NetworkGameSettings, days: xr.Dataset) -> pypsa.Network:
    network = from_dataset(days)
    changes = settings.components
    game = settings.game

    as_given = _numbers_as_given(network, changes)
    _change_numbers(network, changes)
    _mark_roles(network, changes)
    if changes.unserved_cost_per_mwh is not None:
        _allow_unserved(network, changes.unserved_cost_per_mwh)
    pay_off_existing(network, changes)
    lease_out(network, settings.contracts)
    require_playable(network, game, changes.fix_sizes)
    require_valid(network, settings.contracts, game)
    require_playable_later(network, settings)

    # What an earlier run of this study added was for that run's settings.
    store_rules(network, rules_of_others(network))
    remarks = saved_rules(network)
    if game.kind in STRATEGIES:
        remarks.append(f"{STRATEGIES[game.kind]}, {STRATEGIC}")
    network.meta = network.meta | {RULES_IN_WORDS: remarks, AS_GIVEN: as_given}
    add_markets(network, settings)
    return network


def _numbers_as_given(network: pypsa.Network, changes: Components) -> dict[str, float]:
    """The user's own number for each that `components.set` replaces, unless it is a series."""
    numbers = {}
    for key, values in changes.set.items():
        for attribute in values:
            where = f"components.set.{key}.{attribute}"
            given = _find_number(network, where, key, attribute).as_given()
            if given is not None:
                numbers[where] = given
    return numbers


def _change_numbers(network: pypsa.Network, changes: Components) -> None:
    for key, values in changes.set.items():
        for attribute, value in values.items():
            _find_number(network, f"components.set.{key}.{attribute}", key, attribute).set(value)
    for key, factors in changes.scale.items():
        for attribute, factor in factors.items():
            _find_number(network, f"components.scale.{key}.{attribute}", key, attribute).scale(factor)


def _find_number(network: pypsa.Network, where: str, key: str, attribute: str) -> Number:
    """`key` is a name, or for a name that two kinds share, such as `Store:battery`. `where` begins each message."""
    kinds = [*components(network), network.components["GlobalConstraint"], network.components["Carrier"]]
    all_names = []
    named = []
    for component in kinds:
        for name in static(network, component.name).index:
            all_names.append(name)
            if key in (name, f"{component.name}:{name}"):
                named.append(Number(component, name, attribute))
    if not named:
        raise SettingsError(f"{where}: there is no such component. {unknown(key, all_names[:200])}")

    fitting = [each for each in named if attribute in numbers_of(each.component)]
    if not fitting:
        raise SettingsError(f"{where}: it has no such number. {unknown(attribute, numbers_of(named[0].component))}")
    if len(fitting) > 1:
        choices = " or ".join(f"{each.component.name}:{key}" for each in fitting)
        raise SettingsError(f"{where} fits several components. Write {choices}.")

    (number,) = fitting
    table = static(network, number.component.name)
    if attribute.endswith("_nom") and table.at[number.name, f"{attribute}_extendable"]:
        raise SettingsError(f"{where} has no effect, as the size is optimised. Change {attribute}_max or _min.")
    return number


def _mark_roles(network: pypsa.Network, changes: Components) -> None:
    """Which generators shed load and which buses hold energy, where the config says so."""
    if changes.load_shedding is not None:
        generators = network.components["Generator"].static
        sheds = name_or_carrier_fits(generators, changes.load_shedding, "components.load_shedding")
        generators[SHEDS] = sheds.astype(float)
    if changes.not_energy is not None:
        buses = network.components["Bus"].static
        holds_energy = ~name_or_carrier_fits(buses, changes.not_energy, "components.not_energy")
        buses[IS_ENERGY] = holds_energy.astype(float)


def _allow_unserved(network: pypsa.Network, cost: float) -> None:
    """Add a generator at each bus with a load for energy, which can stand in for all of that load at this cost."""
    load = at_buses(network, "Load", withdrawals(network).clip(lower=0))
    load = load.loc[:, (load.max() > 0) & (carriers(network) != "")]
    buses = load.columns.tolist()
    load = load.add_prefix(f"{UNSERVED} at ").rename_axis(columns="name")
    peak = load.max()
    if UNSERVED not in static(network, "Carrier").index:
        network.add("Carrier", UNSERVED)
    # A little to spare keeps prices finite where all of the load goes unserved.
    sizes = 1.001 * peak.to_numpy()
    network.add("Generator", load.columns, bus=buses, carrier=UNSERVED, marginal_cost=cost, p_nom=sizes)

    generators = network.components["Generator"]
    availabilities = [generators.dynamic["p_max_pu"], as_series(network, load / peak)]
    with_columns = [each for each in availabilities if each.shape[1]]
    if with_columns:
        generators.dynamic["p_max_pu"] = pd.concat(with_columns, axis=1)
    generators.static["owner"] = owners_of(generators)
    if SHEDS in generators.static:
        generators.static.loc[generators.static["carrier"] == UNSERVED, SHEDS] = 1.0
