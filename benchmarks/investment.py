"""The game invest on a synthetic year of hours."""

from time import process_time

import numpy as np
import pypsa

from equigrid import invest

HOURS = 8760
CASES = {
    "one wind farm": {"owners": "A"},
    "the same, by an owner of old plant": {"owners": "A", "has_old_plant": True},
    "the same, beside another's battery": {"owners": "A", "has_battery": True},
    "two wind farms of one firm": {"owners": "AA"},
    "two firms with one each": {"owners": "AB"},
}


def year(owners: str, has_old_plant: bool = False, has_battery: bool = False) -> pypsa.Network:
    """A town with four rival power stations. Each letter of `owners` may build a wind farm."""
    rng = np.random.default_rng(1)
    hours = np.arange(HOURS)
    network = pypsa.Network(snapshots=hours)
    network.add("Bus", "town")
    load = 700 + 200 * np.sin(hours / 24 * 2 * np.pi) + rng.normal(0, 60, HOURS)
    network.add("Load", "homes", bus="town", p_set=load)
    network.add("Generator", list("wxyz"), bus="town", p_nom=[300, 250, 200, 900], marginal_cost=[20, 50, 80, 140])
    for number, owner in enumerate(owners):
        gusts = np.convolve(rng.normal(0, 1, HOURS), np.ones(12) / 12, "same")
        farm = {"p_nom_extendable": True, "p_max_pu": (0.35 + gusts).clip(0, 1), "capital_cost": 130_000}
        network.add("Generator", f"wind {number}", bus="town", owner=owner, **farm)
    if has_old_plant:
        network.add("Generator", "old", bus="town", p_nom=100, marginal_cost=30, owner="A")
    if has_battery:
        cells = {"max_hours": 4, "efficiency_store": 0.9, "cyclic_state_of_charge": True}
        network.add("StorageUnit", "battery", bus="town", p_nom=80, **cells)
    return network


def main(only: str = "") -> None:
    for name in (name for name in CASES if only in name):
        network = year(**CASES[name])
        began = process_time()
        found = invest(network)
        sizes = found.sizes[["built", "planned"]].sum()
        print(
            f"  {name}: {process_time() - began:.0f} CPU s, {found.status}, gap {found.gap:.2%}, "
            f"{sizes['built']:.0f} MW against the planner's {sizes['planned']:.0f}",
            flush=True,
        )
