"""The equations that are written directly, against those that PyPSA builds."""

import numpy as np
import pypsa
import pytest

from equigrid.model.direct_equations import DirectEquations, is_simple
from equigrid.model.model import Model
from equigrid.model.rules import store_rules
from equigrid.plant.storage import in_turns
from equigrid.solver.live_solver import LiveSolver
from equigrid.solver.settings import SolverSettings

HOURS = 12


def random_network(seed):
    """With every attribute that the direct equations read."""
    rng = np.random.default_rng(seed)

    def series(low, high):
        return rng.uniform(low, high, HOURS)

    network = pypsa.Network(snapshots=range(HOURS))
    network.snapshot_weightings = network.snapshot_weightings.assign(objective=series(1, 3), generators=series(1, 3))
    network.add("Bus", ["site", "far"])
    network.add("Load", "mill", bus="site", p_set=series(1, 4), owner="A")
    network.add("Generator", "buy", bus="site", p_nom=9, marginal_cost=series(-30, 90))
    network.add("Generator", "sell", bus="site", p_nom=5, sign=-1, marginal_cost=series(-20, 40))
    network.add("Generator", "wind", bus="far", p_nom=8, p_max_pu=series(0.2, 1), p_min_pu=0.05, owner="A")
    network.add("Generator", "gas", bus="site", p_nom=3, e_sum_max=20, marginal_cost=5, owner="B")
    network.add("Link", "line", bus0="far", bus1="site", p_nom=6, p_max_pu=series(0.5, 1), marginal_cost=series(0, 3))
    network.links["efficiency"] = 0.9
    network.add(
        "StorageUnit",
        ["cells", "lake"],
        bus=["site", "far"],
        owner=["B", "A"],
        p_nom=rng.uniform(1, 4, 2),
        max_hours=rng.uniform(1, 4, 2),
        efficiency_store=rng.uniform(0.7, 1, 2),
        efficiency_dispatch=rng.uniform(0.7, 1, 2),
        standing_loss=rng.uniform(0, 0.05, 2),
        marginal_cost=rng.uniform(0, 2, 2),
        cyclic_state_of_charge=True,
    )
    store_rules(network, [in_turns(names=["cells"])])
    return network


@pytest.mark.parametrize("seed", range(4))
def test_both_ways_give_the_same_dispatch_and_owners(seed):
    direct = Model(random_network(seed), direct=True)
    pypsas = Model(random_network(seed))
    assert isinstance(direct.equations, DirectEquations)
    found = []
    for model in (direct, pypsas):
        values = LiveSolver(model.program, SolverSettings()).minimise(model.cost).values
        found.append((model.by_owner(model.spent(values)), model.table("StorageUnit", "state_of_charge", values)))
    np.testing.assert_allclose(found[0][0], found[1][0], atol=1e-6)
    np.testing.assert_allclose(found[0][1], found[1][1], atol=1e-6)


def test_any_other_input_leaves_the_network_to_pypsa():
    """Each of PyPSA's numbers and flags in turn, so that one which a later PyPSA adds is covered too."""
    network = random_network(0)
    read = {"p_nom", "sign", "e_sum_max", "max_hours", "standing_loss", "efficiency_store", "efficiency_dispatch"}
    read |= {"marginal_cost", "capital_cost"}
    of_links = {"p_max_pu", "efficiency"}
    also_read = {"Generator": {"p_min_pu", "p_max_pu"}, "Link": of_links, "Load": {"p_set"}, "StorageUnit": set()}
    for kind, others in also_read.items():
        component = network.components[kind]
        inputs = component.defaults[component.defaults["status"].str.startswith("Input")]
        for name in inputs.index[inputs["type"] != "string"].difference(list(read | others)):
            before = component.static[name].copy()
            component.static[name] = ~before if before.dtype == bool else 0.37
            assert not is_simple(network), (kind, name)
            component.static[name] = before
    assert is_simple(network)
    network.storage_units_t["standing_loss"] = network.generators_t["p_max_pu"].set_axis(["cells"], axis=1)
    assert not is_simple(network)
