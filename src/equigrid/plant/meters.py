"""Gives a place in a solved network to running costs that no decision changes, so that its statistics count them."""

from typing import Any

import pypsa


def add_meter(network: pypsa.Network, name: str, price: Any, **more: Any) -> None:
    """Put a link in front of the load of this name, because a load can have no cost."""
    at = network.loads.at[name, "bus"]
    carrier = network.buses.at[at, "carrier"]
    flow = network.loads_t.p_set[name]
    meter = f"{name} meter"
    network.add("Bus", meter, carrier=carrier, unit=network.buses.at[at, "unit"])
    network.add("Link", meter, bus0=at, bus1=meter, carrier=carrier, p_nom=flow.max(), marginal_cost=price, **more)
    network.loads.loc[name, "bus"] = meter
    network.links.loc[meter, "p_nom_opt"] = flow.max()
    network.links_t.p0[meter] = flow
    network.links_t.p1[meter] = -flow


def add_steady_supply(network: pypsa.Network, name: str, unit: str, per_day: float, price: float, **more: Any) -> None:
    """Something that is bought and used up evenly, on a bus of its own. `unit` is that of an hour's amount."""
    names = [name, f"{name} used"]
    rate = per_day / 24
    network.add("Carrier", name)
    network.add("Bus", name, carrier=name, unit=unit)
    network.add(
        "Generator",
        names,
        bus=name,
        carrier=name,
        sign=[1, -1],
        p_nom=rate,
        p_min_pu=1,
        marginal_cost=[price, 0],
        **more,
    )
    network.generators.loc[names, "p_nom_opt"] = rate
    network.generators_t.p[names] = rate
