"""A network's steps: each snapshot of each investment period, in each scenario. Tables have a row for each step."""

import numpy as np
import pandas as pd
import pypsa
import xarray as xr


def static(network: pypsa.Network, kind: str) -> pd.DataFrame:
    """A row for each name. Where scenarios differ, it has the first one's values."""
    table = network.components[kind].static
    if not isinstance(table.index, pd.MultiIndex):
        return table
    if not len(table):
        return table.droplevel("scenario")
    return table.xs(network.scenarios[0], level="scenario")


def expected(network: pypsa.Network, kind: str, attribute: str) -> pd.Series:
    """A static number of each component, averaged over the scenarios."""
    values = network.components[kind].static[attribute]
    if not network.has_scenarios or _is_same_in_all_scenarios(values):
        return static(network, kind)[attribute]
    weighted = values.mul(network.scenario_weightings["weight"], level="scenario")
    return weighted.groupby(level="name", sort=False).sum(skipna=False)


def by_step(network: pypsa.Network, kind: str, attribute: str) -> pd.DataFrame:
    """An attribute of each component, whether it is static or a series."""
    names = static(network, kind).index
    if names.empty:
        return pd.DataFrame(index=range(len(weights(network))), dtype=float)
    values = network.components[kind].da[attribute].sel(name=names)
    return pd.DataFrame(flattened(network, values), columns=names)


def flattened(network: pypsa.Network, values: xr.DataArray) -> np.ndarray:
    """A row for each step and a column for each name. Values without scenarios or snapshots are repeated."""
    values = values.sel(scenario=network.scenarios) if "scenario" in values.dims else values.expand_dims("scenario")
    if "snapshot" not in values.dims:
        values = values.expand_dims("snapshot")
    name_count = values.sizes["name"]
    shape = (_scenario_count(network), len(network.snapshots), name_count)
    array = values.transpose("scenario", "snapshot", "name").to_numpy()
    return np.broadcast_to(array, shape).reshape(-1, name_count)


def weights(network: pypsa.Network) -> np.ndarray:
    """Each step's weight in PyPSA's objective: its hours * its scenario's probability * its period's weight."""
    hours = network.snapshot_weightings["objective"]
    if network.has_investment_periods:
        hours = hours.mul(network.investment_period_weightings["objective"], level="period")
    probabilities = network.scenario_weightings["weight"].to_numpy() if network.has_scenarios else np.ones(1)
    return np.outer(probabilities, hours.to_numpy(float)).ravel()


def repeated(network: pypsa.Network, values: np.ndarray) -> np.ndarray:
    """From a value for each snapshot to one for each step."""
    return np.tile(values, _scenario_count(network))


def period_weight(network: pypsa.Network) -> float:
    """How many times PyPSA's objective counts a period's snapshots, over all periods."""
    if not network.has_investment_periods:
        return 1.0
    return float(network.investment_period_weightings["objective"].sum())


def period_hours(network: pypsa.Network, column: str = "objective") -> float:
    """The hours that the snapshots of one period stand for, by this column of their weightings."""
    period_count = max(len(network.investment_periods), 1)
    return float(network.snapshot_weightings[column].sum()) / period_count


def as_series(network: pypsa.Network, table: pd.DataFrame) -> pd.DataFrame:
    """From a row for each step to the shape of PyPSA's series, with the scenarios side by side."""
    scenario_of_step = np.arange(len(table)) // len(network.snapshots)
    by_scenario = [rows.set_axis(network.snapshots) for _, rows in table.groupby(scenario_of_step)]
    if not network.has_scenarios:
        return by_scenario[0]
    return pd.concat(by_scenario, axis=1, keys=network.scenarios, names=["scenario", "name"])


def _scenario_count(network: pypsa.Network) -> int:
    """A network without scenarios counts as one."""
    return max(len(network.scenarios), 1)


def _is_same_in_all_scenarios(values: pd.Series) -> bool:
    distinct_values = values.groupby(level="name").nunique(dropna=False)
    return bool((distinct_values == 1).all())
