"""Rules travel with their network, and bind in whatever model is built from it."""

import pypsa
import pytest

from equigrid.errors import InputError
from equigrid.model.model import Model
from equigrid.model.rules import STORED_RULES, require_separate_days, store_rules
from equigrid.operation.years import each_year_alone
from equigrid.plant.storage import in_turns
from equigrid.solver.live_solver import LiveSolver
from equigrid.solver.settings import SolverSettings


def paid_to_waste():
    """Each MWh taken earns 10. The store loses half of what passes through it."""
    network = pypsa.Network(snapshots=range(2))
    network.add("Bus", "site")
    network.add("Generator", "grid", bus="site", p_nom=99, marginal_cost=-10)
    network.add("StorageUnit", "cells", bus="site", p_nom=6, efficiency_store=0.5, cyclic_state_of_charge=True)
    return network


def least_cost(network):
    model = Model(network)
    return LiveSolver(model.program, SolverSettings()).minimise(model.cost).objective


def test_a_saved_rule_binds_when_the_network_is_opened_again(tmp_path):
    """Without it, the store takes 6 MW and gives 3. In turns it takes 4 and gives 2."""
    network = paid_to_waste()
    assert least_cost(network.copy()) == pytest.approx(-60)
    store_rules(network, [in_turns(names=["cells"])])
    network.export_to_netcdf(tmp_path / "site.nc")
    opened = pypsa.Network(tmp_path / "site.nc")
    assert least_cost(opened) == pytest.approx(-40)
    assert opened.meta["rules_outside_pypsa"] == [
        "A store's charging and discharging in one hour together stay within its power."
    ]


@pytest.mark.parametrize(
    ("stored", "message"),
    [
        ({"name": "storage.of_the_future", "arguments": {}}, "does not know"),
        ({"name": "storage.in_turns", "arguments": {"names": ["removed"]}}, "needs something that the network lacks"),
    ],
)
def test_a_rule_that_cannot_be_built_is_refused_by_name(stored, message):
    network = paid_to_waste()
    network.meta = {STORED_RULES: [stored]}
    with pytest.raises(InputError, match=f"'{stored['name']}'.*{message}"):
        Model(network)


def test_a_rule_that_links_days_is_refused_where_each_is_solved_alone():
    network = paid_to_waste()
    store_rules(network, [in_turns(names=["cells"]), each_year_alone(hours=[1, 1])])
    with pytest.raises(InputError, match=r"years\.each_alone.*Solve the year"):
        require_separate_days(network, "Solve the year.")
