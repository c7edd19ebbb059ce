"""Rules that let a short period stand for a year, without multiplying what happens only once.

The snapshots are taken as the mean of their repeats. A store starts each at whatever level suits it, and over all of
them its level changes by no more than its first filling, or the room above that.
"""

from collections.abc import Iterator, Sequence

import linopy
import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from equigrid.model.ownership import SIZES, components, names_of, owners_of, uses
from equigrid.model.pypsa_equations import ExtraFunctionality
from equigrid.model.roles import carriers
from equigrid.model.rules import Rule, rule
from equigrid.model.steps import period_hours, repeated, static
from equigrid.model.unsaved_constraints import REPEATED
from equigrid.owners.playing import planned, system_of_copy
from equigrid.results.wording import listing
from equigrid.solver.settings import SolverSettings
from equigrid.studies.own_network.settings import times_a_year

LEVELS = {"StorageUnit": ("state_of_charge", "cyclic_state_of_charge"), "Store": ("e", "e_cyclic")}
CAVERN = r"stored|cavern|sequest|underground|reservoir|ccs"
MAX_NAMED = 50

Stocks = dict[str, list[str]]
"""Names of stores, by their kind."""


def named(names: list[str]) -> str:
    return listing(names[:MAX_NAMED] + [f"{len(names) - MAX_NAMED} more"] * (len(names) > MAX_NAMED))


def stocks(network: pypsa.Network, rules: Sequence[ExtraFunctionality], settings: SolverSettings) -> Stocks:
    """The stores that start filled, or that do not end empty in PyPSA's own optimum. The rest can simply repeat."""
    if times_a_year(period_hours(network, "stores")) <= 1:
        return {}
    found, empty = {}, {}
    for kind, (level, cyclic) in LEVELS.items():
        c = network.components[kind]
        cycles = uses(c, cyclic) | (c.static[f"{cyclic}_per_period"] & network.has_investment_periods)
        free, filled = ~cycles & c.static["active"], uses(c, f"{level}_initial")
        found[kind], empty[kind] = names_of(free & filled), names_of(free & ~filled & _can_overflow(network, kind))
    if any(empty.values()):
        values = planned(system := system_of_copy(network, rules), settings)
        for kind, names in empty.items():
            levels = np.abs(np.append(values, 0.0)[system.columns(kind, LEVELS[kind][0])[names].to_numpy(int)])
            left = levels[repeated(network, _ends(network))].max(axis=0) > 1e-6 * (1 + levels.max(axis=0))
            found[kind] = [*dict.fromkeys([*found[kind], *pd.Index(names)[left]])]
    return found


def rules_of_repeats(network: pypsa.Network, stocked: Stocks) -> Iterator[tuple[Rule, str]]:
    """Each with the sentence that tells the user of it."""
    repeats = times_a_year(period_hours(network, "stores"))
    for kind, given in stocked.items():
        if names := [name for name in given if name in static(network, kind).index]:
            yield (
                _spread_stock(kind=kind, names=names, repeats=repeats),
                f"The snapshots repeat {repeats:.4g} times in a year, but {named(names)} can be emptied or filled for "
                f"good only once, so each repeat gets that share of it. {REPEATED}",
            )
    for c in components(network) if times_a_year(period_hours(network)) > 1 else ():
        remembers = uses(c, "start_up_cost", "shut_down_cost", "min_up_time", "min_down_time")
        if names := names_of(uses(c, "committable") & remembers & ~uses(c, "active")):
            yield (
                _start_as_ended(kind=c.name, names=names),
                f"The snapshots are scaled to a year, so {named(names)} start them in the state that they end in, "
                f"and their first state does not come again and again. {REPEATED}",
            )


def _can_overflow(network: pypsa.Network, kind: str) -> pd.Series:
    """Not what has no limit, nor the atmosphere and other dumps, whose size is only meant to be large enough."""
    c, size = network.components[kind], SIZES[kind]
    table, priced = c.static, uses(c, "capital_cost", "overnight_cost", "fom_cost")
    limited = np.where(table[f"{size}_extendable"], np.isfinite(table[f"{size}_max"]) | priced, table[size] < np.inf)
    words = table["bus"] + " " + table["carrier"] + " " + table.index.get_level_values(-1)
    dump = (table["bus"].map(carriers(network)) == "") & (owners_of(c) == "")
    return limited & ~(dump & ~words.astype(str).str.contains(CAVERN, case=False))


def _ends(network: pypsa.Network) -> np.ndarray:
    """Which snapshots are the last of an investment period."""
    times = network.snapshots
    periods = times.get_level_values(0) if network.has_investment_periods else np.zeros(len(times))
    return np.asarray(np.diff(periods, append=np.inf) != 0)


@rule("own_network.spread_stock", links_days=True, strict=False)
def _spread_stock(network: pypsa.Network, kind: str, names: list[str], repeats: float) -> None:
    """The snapshots repeat within a year, and a store's first filling is spread over those repeats.

    With r repeats, a first level `stock`, and limits `low` and `high` on the level, all in MWh:

        level before the first snapshot = handed_on + stock / r
        (1 - 1/r) x low <= handed_on <= (1 - 1/r) x high
        low / r <= last level - handed_on <= high / r
    """
    model, c, level = network.model, network.components[kind], LEVELS[kind][0]
    stored, ends = model[f"{kind}-{level}"].sel(name=names), np.flatnonzero(_ends(network)).tolist()
    first, pinned = c.da[f"{level}_initial"].sel(name=names), _pinned(network, kind, names)
    stood = xr.DataArray(False)
    for period, (start, end) in enumerate(zip([0, *(end + 1 for end in ends[:-1])], ends, strict=True)):
        name, last = f"{kind}-components.initial_state-{period}", stored.isel(snapshot=end, drop=True)
        stands, (low, high) = last.labels >= 0, _limits(network, kind, names, end)
        stock = first.where(~stood | c.da[f"{level}_initial_per_period"].sel(name=names), 0.0)
        # What the repeats after the first start with, times their share of all.
        handed_on = model.add_variables(coords=last.labels.coords, name=f"{kind}-carried_{period}", mask=stands)
        _start_at(network, kind, start, handed_on, stock / repeats)
        later, has_top = 1 - 1 / repeats, stands & np.isfinite(high.const)
        high = high - high.const + high.const.where(has_top, 0.0)
        model.add_constraints(handed_on - later * low >= 0, name=f"{name}-start-low", mask=stands & ~pinned)
        model.add_constraints(handed_on - later * high <= 0, name=f"{name}-start-high", mask=has_top & ~pinned)
        model.add_constraints(handed_on == later * stock, name=f"{name}-start", mask=stands & pinned)
        model.add_constraints(last - handed_on - low / repeats >= 0, name=f"{name}-end-low", mask=stands)
        model.add_constraints(last - handed_on - high / repeats <= 0, name=f"{name}-end-high", mask=has_top)
        stood = stood | stands


def _pinned(network: pypsa.Network, kind: str, names: list[str]) -> xr.DataArray:
    """The stores whose level some other constraint reads, and which therefore must start where the user said."""
    model, level = network.model, LEVELS[kind][0]
    read = [
        constraint.vars.to_numpy()[constraint.coeffs.to_numpy() != 0]
        for name, constraint in model.constraints.items()
        if name.startswith(f"{kind}-{level}_set") or not name.startswith(f"{kind}-")
    ]
    labels = model[f"{kind}-{level}"].labels.sel(name=names)
    return (labels.isin(np.concatenate(read)) & (labels >= 0)).any([dim for dim in labels.dims if dim != "name"])


def _limits(network: pypsa.Network, kind: str, names: list[str], snapshot: int) -> list[linopy.LinearExpression]:
    """The lowest and highest level that the stores may have then."""
    c, size, model = network.components[kind], SIZES[kind], network.model
    shares = (c.da["e_min_pu"], c.da["e_max_pu"]) if kind == "Store" else (0 * c.da["max_hours"], c.da["max_hours"])
    nothing = 0 * model[f"{kind}-{LEVELS[kind][0]}"].sel(name=names).isel(snapshot=snapshot, drop=True)
    grows, found = c.da[f"{size}_extendable"].sel(name=names), []
    for each in shares:
        share = each.sel(name=names).isel(snapshot=snapshot, drop=True, missing_dims="ignore")
        limit = nothing.fillna(0) + (share * c.da[size].sel(name=names)).where(~grows & (share != 0), 0.0)
        if grows.any():
            limit = limit + model[f"{kind}-{size}"].to_linexpr().reindex(name=names).fillna(0) * share
        found.append(limit)
    return found


def _start_at(network: pypsa.Network, kind: str, start: int, handed_on: linopy.Variable, stock: xr.DataArray) -> None:
    """In the energy balance of this snapshot, the level before is the sum of those two."""
    c, balance = network.components[kind], network.model.constraints[f"{kind}-energy_balance"]
    names, hours = balance.indexes["name"], float(network.snapshot_weightings["stores"].iloc[start])
    here = xr.DataArray(np.arange(balance.sizes["snapshot"]) == start, dims="snapshot")
    here = xr.ones_like(balance.rhs, dtype=bool) & here & balance.rhs["name"].isin(stock["name"])
    levels = network.model[f"{kind}-{LEVELS[kind][0]}"].labels
    before = here & balance.vars.isin(levels) & (balance.vars != levels.sel(name=names))
    kept = (1 - c.da["standing_loss"].sel(name=names).isel(snapshot=start, drop=True)) ** hours
    inflow = hours * c.da["inflow"].sel(name=names).isel(snapshot=start, drop=True) if "inflow" in c.static else 0.0
    balance.update(coeffs=balance.coeffs.where(~before, 0.0))
    balance.update(
        lhs=balance.lhs + handed_on.to_linexpr().reindex(name=names).fillna(0) * (here * kept),
        rhs=balance.rhs.where(~here, -inflow - stock.reindex(name=names, fill_value=0.0)),
    )


@rule("own_network.start_as_ended", links_days=True, strict=False)
def _start_as_ended(network: pypsa.Network, kind: str, names: list[str]) -> None:
    """Committed units start the snapshots in the state that they end in.

        start_up[first] >= status[first] - status[last],   shut_down[first] >= status[last] - status[first]

    Their minimum up and down times count round from the last snapshot to the first.
    """
    snapshots = network.snapshots
    model, c = network.model, network.components[kind]
    status = model[f"{kind}-status"].sel(name=names)
    rise = status.isel(snapshot=0, drop=True) - status.isel(snapshot=-1, drop=True)
    for change, state, sign in (("start_up", "up", 1), ("shut_down", "down", -1)):
        usual = model.constraints[f"{kind}-com-transition-{change.replace('_', '-')}"]
        first = xr.DataArray(np.arange(len(snapshots)) == 0, dims="snapshot") & usual.rhs["name"].isin(names)
        usual.update(rhs=usual.rhs.where(~first, -1))
        changes, name = model[f"{kind}-{change}"].sel(name=names), f"{kind}-components.initial_state-{change}"
        model.add_constraints(changes.isel(snapshot=0, drop=True) - sign * rise >= 0, name=name)
        if longest := min(int((least := c.da[f"min_{state}_time"].sel(name=names)).max()), len(snapshots)):
            usual, bound = model.constraints[f"{kind}-com-{state}-time"], (1 - sign) // 2
            usual.update(rhs=usual.rhs.where(~usual.rhs["name"].isin(names), bound))
            recent = linopy.merge(
                [changes.roll(snapshot=k).to_linexpr().fillna(0) * (k < least) for k in range(longest)]
            )
            model.add_constraints(recent - sign * status <= bound, name=f"{name}-time", mask=status.labels >= 0)
