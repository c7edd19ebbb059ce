"""A limit on how fast an engine's or a boiler's flow may change. Each day repeats."""

import linopy

from equigrid.model.days import earlier


def add_ramp_limit(model: linopy.Model, flow: linopy.Variable, limit: float, name: str) -> None:
    change = flow - earlier(flow)
    model.add_constraints(change <= limit, name=f"{name} ramp up")
    model.add_constraints(change >= -limit, name=f"{name} ramp down")
