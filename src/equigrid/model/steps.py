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
    return table.xs(network.scenarios[0], level="scenario") if len(table) else table.droplevel("scenario")


def expected(network: pypsa.Network, kind: str, attribute: str) -> pd.Series:
    """A static number of each component, averaged over the scenarios."""
    values = network.components[kind].static[attribute]
    if not network.has_scenarios or (values.groupby(level="name").nunique(dropna=False) == 1).all():
        return static(network, kind)[attribute]
    weighted = values.mul(network.scenario_weightings["weight"], level="scenario")
    return weighted.groupby(level="name", sort=False).sum(skipna=False)


def by_step(network: pypsa.Network, kind: str, attribute: str) -> pd.DataFrame:
    """An attribute of each component, whether it is static or a series."""
    names = static(network, kind).index
    if names.empty:
        return pd.DataFrame(index=range(len(weights(network))), dtype=float)
    return pd.DataFrame(flattened(network, network.components[kind].da[attribute].sel(name=names)), columns=names)


def flattened(network: pypsa.Network, values: xr.DataArray) -> np.ndarray:
    """By step and name."""
    values = values.sel(scenario=network.scenarios) if "scenario" in values.dims else values.expand_dims("scenario")
    values = values if "snapshot" in values.dims else values.expand_dims("snapshot")
    shape = max(len(network.scenarios), 1), len(network.snapshots), values.sizes["name"]
    return np.broadcast_to(values.transpose("scenario", "snapshot", "name").to_numpy(), shape).reshape(-1, shape[2])


def weights(network: pypsa.Network) -> np.ndarray:
    """Of each step in PyPSA's objective: its hours, times its scenario's probability and its period's weight."""
    hours = network.snapshot_weightings["objective"]
    if network.has_investment_periods:
        hours = hours.mul(network.investment_period_weightings["objective"], level="period")
    chances = network.scenario_weightings["weight"].to_numpy() if network.has_scenarios else np.ones(1)
    return np.outer(chances, hours.to_numpy(float)).ravel()


def repeated(network: pypsa.Network, values: np.ndarray) -> np.ndarray:
    """From a value for each snapshot to one for each step."""
    return np.tile(values, max(len(network.scenarios), 1))


def period_weight(network: pypsa.Network) -> float:
    """How many times PyPSA's objective counts a period's snapshots, over all periods."""
    return float(network.investment_period_weightings["objective"].sum()) if network.has_investment_periods else 1.0


def period_hours(network: pypsa.Network, column: str = "objective") -> float:
    """What the snapshots of one period stand for."""
    return float(network.snapshot_weightings[column].sum()) / max(len(network.investment_periods), 1)


def as_series(network: pypsa.Network, table: pd.DataFrame) -> pd.DataFrame:
    """From a row for each step to the shape of PyPSA's series, with the scenarios side by side."""
    parts = [
        part.set_axis(network.snapshots) for _, part in table.groupby(np.arange(len(table)) // len(network.snapshots))
    ]
    return (
        pd.concat(parts, axis=1, keys=network.scenarios, names=["scenario", "name"])
        if network.has_scenarios
        else parts[0]
    )
