"""`solve_bilevel` beside hand-written optimality conditions, and on followers with binaries."""

from collections.abc import Callable
from time import process_time

import linopy
import numpy as np
import pandas as pd
import pyscipopt
import xarray as xr

from benchmarks._tools import report
from equigrid import Follower, solve_bilevel

LIMIT_S, GAP, CAP = 20, 1e-6, 100.0
OWN_MW, OWN_COST = 120.0, 12.0
# Where the hours are linked, the third rival's output can rise by so much in one.
RAMP_MW = 4.0
RIVAL_MW, RIVAL_COST = np.array([60.0, 50, 50, 40, 30, 500]), np.array([8, 21, 33, 47, 66, CAP])


def loads(hours: int) -> np.ndarray:
    return 200 + 70 * np.sin(np.arange(hours) * np.pi / 12) + np.random.default_rng(0).uniform(-25, 25, hours)


def ours(hours: int, linked: bool) -> float:
    """A producer offers its plant at a price of its choosing, and is paid that of the market."""
    model, coords = linopy.Model(), [pd.RangeIndex(hours, name="hour"), pd.RangeIndex(6, name="rival")]
    offer, price = (model.add_variables(0, CAP, coords[:1], name=name) for name in ("offer", "price"))
    own = model.add_variables(0, OWN_MW, coords[:1], name="own")
    rivals = model.add_variables(0, xr.DataArray(np.tile(RIVAL_MW, (hours, 1)), coords), name="rivals")
    model.add_constraints(own + rivals.sum("rival") == xr.DataArray(loads(hours), coords[:1]), name="balance")
    if linked:
        slow = rivals.isel(rival=2, drop=True).to_linexpr()
        model.add_constraints(slow - slow.roll(hour=1) <= RAMP_MW, name="ramp")
    model.add_objective((price * own - OWN_COST * own).sum(), sense="max")
    cost = (offer * own).sum() + (rivals * xr.DataArray(RIVAL_COST, coords[1:])).sum()
    market = Follower(["own", "rivals"], model.constraints, cost, duals={"price": "balance"})
    return solve_bilevel(model, [market], gap=GAP, time_limit_s=LIMIT_S).objective


def by_hand(hours: int, linked: bool, big_m: bool) -> float:
    """In SCIP. The producer's revenue is what the load pays, less the rivals' costs and rents."""
    model, profit = pyscipopt.Model(), []
    model.hideOutput()
    model.setParams({"limits/time": LIMIT_S, "limits/gap": GAP})
    most = CAP * (hours if linked else 1)

    def rent_on(room: object, size: float) -> object:
        rent, slack = model.addVar(ub=most), model.addVar(ub=size)
        model.addCons(slack == room)
        if big_m:
            model.addCons(rent <= most * (tight := model.addVar(vtype="B")))
            model.addCons(slack <= size * (1 - tight))
        else:
            model.addConsSOS1([rent, slack])
        return rent

    rivals = [[model.addVar(ub=size) for size in RIVAL_MW] for _ in range(hours)]
    rises = [rivals[t][2] - rivals[t - 1][2] for t in range(hours)]
    steep = [rent_on(RAMP_MW - rise, RAMP_MW + RIVAL_MW[2]) if linked else 0 for rise in rises]
    for t, load in enumerate(loads(hours)):
        own, offer, price = model.addVar(ub=OWN_MW), model.addVar(ub=CAP), model.addVar(ub=CAP)
        model.addCons(own + pyscipopt.quicksum(rivals[t]) == load)
        model.addCons(offer - price + rent_on(OWN_MW - own, OWN_MW) - rent_on(own, OWN_MW) == 0)
        profit += [load * price - OWN_COST * own, -RAMP_MW * steep[t] if linked else 0]
        for k, (output, size, cost) in enumerate(zip(rivals[t], RIVAL_MW, RIVAL_COST, strict=True)):
            full, slow = rent_on(size - output, size), (k == 2) * (steep[t] - steep[(t + 1) % hours])
            model.addCons(cost - price + full - rent_on(output, size) + slow == 0)
            profit.append(-cost * output - size * full)
    model.setObjective(pyscipopt.quicksum(profit), "maximize")
    model.optimize()
    return model.getObjVal() if model.getNSols() else np.nan


def interdiction(count: int) -> str:
    """The leader blocks items, within a budget, so that the follower's best knapsack is worth least."""
    model, items = linopy.Model(), [pd.RangeIndex(count, name="item")]
    worth, weight, effort = (xr.DataArray(row, items) for row in np.random.default_rng(0).integers(1, 101, (3, count)))
    blocked, packed = (model.add_variables(binary=True, coords=items, name=name) for name in ("blocked", "packed"))
    model.add_constraints((blocked * effort).sum() <= int(effort.sum()) // 4, name="budget")
    model.add_constraints((packed * weight).sum() <= int(weight.sum()) // 4, name="room")
    model.add_constraints(packed + blocked <= 1, name="open")
    model.add_objective((packed * worth).sum())
    follower = Follower(["packed"], ["room", "open"], (packed * worth).sum(), "max")
    return solve_bilevel(model, [follower], time_limit_s=LIMIT_S).status


def timed(function: Callable, *arguments: object) -> tuple[object, float]:
    began = process_time()
    return function(*arguments), process_time() - began


def main() -> None:
    ours(2, False)
    for linked, hours in ((False, 24), (False, 168), (True, 12), (True, 24)):
        profit, seconds = timed(ours, hours, linked)
        (sos, sos_s), (big, big_s) = (timed(by_hand, hours, linked, big_m) for big_m in (False, True))
        allowed = max(1.5 * min(sos_s, big_s), 1.0)
        report(
            f"a producer's offers for {hours} {'linked' if linked else 'independent'} hours",
            f"{profit:.7g} in {seconds:.1f} s; SOS1 {sos:.7g} in {sos_s:.1f} s; big-M {big:.7g} in {big_s:.1f} s",
            f"as good, in {allowed:.1f} s",
            seconds <= allowed and profit >= np.nanmax([sos, big]) * (1 - 1e-5),
        )
    for count in (10, 15, 25, 35):
        status, seconds = timed(interdiction, count)
        target = "optimal" if count <= 15 else "a bound"
        report(f"{count} binaries", f"{status} in {seconds:.1f} s", target, status == "optimal" or count > 15)
