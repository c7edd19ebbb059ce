"""What a user added to the network's model is honoured, or the game is refused."""

import pandas as pd
import pypsa
import pytest

from equigrid import EquigridError, bid, share_profit
from equigrid.model.networks import copy_of
from equigrid.model.rules import RULES_IN_WORDS
from equigrid.model.unsaved_constraints import added_to_model

pytestmark = pytest.mark.filterwarnings("ignore:The column")
QUIET = {"include_objective_constant": False, "output_flag": False}
WITHOUT_OWNERS = 2 * 100 * 100


def town():
    network = pypsa.Network(snapshots=range(2))
    network.add("Bus", "town")
    network.add("Load", "demand", bus="town", p_set=100)
    network.add("Generator", "imports", bus="town", p_nom=200, marginal_cost=100)
    network.add("Generator", ["wind", "solar"], bus="town", p_nom=40, owner=["A", "B"])
    return network


def output(network):
    return network.model["Generator-p"].sel(name=["wind", "solar"]).sum("name")


def connection(network, snapshots):
    network.model.add_constraints(output(network) <= 40, name="connection")


def named_like_pypsas(network, snapshots):
    network.model.add_constraints(output(network) <= 40, name="Generator-fix-connection")


def peak_charge(network, snapshots):
    peak = network.model.add_variables(lower=0, name="peak")
    network.model.add_constraints(output(network) - peak <= 0, name="highest")
    network.model.objective += 30 * peak


def levy(network, snapshots):
    network.model.objective += 30 * output(network).sum()


@pytest.mark.parametrize(
    ("rule", "named"),
    [
        (connection, "connection"),
        (named_like_pypsas, "Generator-fix-connection"),
        (peak_charge, "highest; peak"),
        (levy, "objective.*Generator-p"),
    ],
)
def test_an_addition_is_refused_without_its_function_and_honoured_with_it(rule, named):
    network = town()
    network.optimize(extra_functionality=rule, **QUIET)
    with pytest.raises(EquigridError, match=f"{named}.*extra_functionality"):
        share_profit(network)
    shares = share_profit(network, extra_functionality=rule)
    assert shares["shapley"].sum() == pytest.approx(WITHOUT_OWNERS - network.objective)
    del network.model
    assert share_profit(network)["shapley"].sum() == pytest.approx(2 * 80 * 100)


def test_a_function_that_adds_something_else_is_not_enough():
    network = town()
    network.optimize.create_model(include_objective_constant=False)
    connection(network, network.snapshots)
    with pytest.raises(EquigridError, match="connection"):
        bid(network, "A", fix_sizes=True, extra_functionality=levy)


def test_an_objective_that_is_maximised_is_refused():
    def most_output(network, snapshots):
        network.model.add_objective(output(network).sum(), overwrite=True, sense="max")

    with pytest.raises(EquigridError, match="maximises"):
        share_profit(town(), extra_functionality=most_output)


def test_a_network_may_be_edited_after_a_plain_solve():
    network = town()
    network.add("StorageUnit", "battery", bus="town", p_nom=1, p_nom_extendable=True, capital_cost=5)
    network.optimize(include_objective_constant=True, output_flag=False)
    network.remove("StorageUnit", "battery")
    network.generators.loc[["imports", "wind"], "marginal_cost"] = 80, 10
    network.add("Generator", "hydro", bus="town", p_nom=10, marginal_cost=20, owner="A")
    assert share_profit(network)["shapley"].sum() == pytest.approx(2 * (40 * 70 + 40 * 80 + 10 * 60))


@pytest.mark.parametrize("shape", ["scenarios", "periods"])
def test_a_plain_solve_of_scenarios_or_periods_is_not_refused(shape):
    network = town()
    if shape == "scenarios":
        network.set_scenarios({"a": 0.5, "b": 0.5})
    else:
        network.investment_periods = [2030, 2040]
        network.investment_period_weightings["objective"] = 0.5
    network.optimize(multi_investment_periods=shape == "periods", **QUIET)
    assert share_profit(network)["shapley"].sum() == pytest.approx(2 * 80 * 100)


def test_none_of_pypsas_own_constraints_is_taken_for_the_users():
    network = town()
    network.add("Bus", ["a", "b"])
    network.add("Line", ["x", "y", "z"], bus0=["town", "a", "b"], bus1=["a", "b", "town"], x=1, s_nom=5)
    limits = {"ramp_limit_up": 0.5, "ramp_limit_down": 0.5, "min_up_time": 2, "min_down_time": 2, "e_sum_max": 9}
    network.add("Generator", "coal", bus="a", p_nom=5, committable=True, p_min_pu=0.2, e_sum_min=1, **limits)
    growing = {"p_nom_extendable": True, "p_nom_max": 9, "capital_cost": 1}
    network.add("Generator", "gas", bus="a", committable=True, **growing, **limits)
    network.add("Generator", "engines", bus="a", committable=True, p_nom_mod=3, **growing)
    network.add("StorageUnit", "dam", bus="b", p_nom=5, inflow=1, state_of_charge_set=pd.Series([1.0, 2.0]))
    network.add("Store", "tank", bus="b", e_nom_extendable=True, e_nom_set=4)
    network.add("Link", "cable", bus0="a", bus1="b", p_nom=3, p_set=1)
    network.add("GlobalConstraint", "water", type="operational_limit", carrier_attribute="", sense="<=", constant=1e6)
    network.optimize.create_model(include_objective_constant=False)
    assert len(list(network.model.constraints)) > 40
    assert added_to_model(network) == []


def test_a_global_constraint_of_the_users_own_type():
    def build(network, snapshots):
        limit = network.global_constraints.at["export", "constant"]
        network.model.add_constraints(output(network).sum() <= limit, name="GlobalConstraint-export")

    network = town()
    network.add("GlobalConstraint", "export", type="export_limit", constant=50)
    with pytest.raises(EquigridError, match=r"export.*extra_functionality"):
        share_profit(network)
    assert share_profit(network, extra_functionality=build)["shapley"].sum() == pytest.approx(50 * 100)


def test_a_saved_outcome_remembers_the_function():
    saved = copy_of(bid(town(), "A", extra_functionality=peak_charge).network)
    with pytest.raises(EquigridError, match=f"highest; peak.*{RULES_IN_WORDS}"):
        share_profit(saved)
    assert share_profit(saved, extra_functionality=peak_charge)["shapley"].sum() == pytest.approx(80 * (200 - 30))
