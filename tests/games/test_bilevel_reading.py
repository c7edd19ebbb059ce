"""What goes into `solve_bilevel`, and what comes out."""

import linopy
import numpy as np
import pandas as pd
import pypsa
import pytest
import xarray as xr

from equigrid import EquigridError, Follower, solve_bilevel

pytestmark = pytest.mark.filterwarnings("ignore::linopy.LinopySemanticsWarning")


@pytest.mark.parametrize("size", [1, 1e-7, 1e6])
@pytest.mark.parametrize("sense", ["min", "max"])
def test_the_followers_objective_and_duals_are_in_its_own_units(size, sense):
    """The leader lets it buy 3 at 2. It makes the fourth at 7, so more demand costs 7, and more supply saves 5."""
    model = linopy.Model()
    sign = size * (1 if sense == "min" else -1)
    limit, bought, made = (model.add_variables(0, top, name=name) for name, top in zip("lbm", (3, 9, 9), strict=True))
    model.add_constraints(bought + made == 4, name="demand")
    model.add_constraints(1000 * bought <= 1000 * limit, name="supply")
    model.add_constraints(limit <= 8, name="the leader's")
    model.add_objective(2 * bought, sense="max")
    buyer = Follower(model.variables[["b", "m"]], ["demand", "supply"], sign * (2 * bought + 7 * made), sense)
    result = solve_bilevel(model, [buyer])
    assert result.follower_objectives[0] / sign == pytest.approx(13)
    duals = {name: dual.item() / sign for name, dual in result.follower_duals[0].items()}
    assert duals == pytest.approx({"demand": 7, "supply": -0.005})


def test_a_whole_pypsa_model_as_the_follower(capsys):
    """Rivals have 50 MW at 20 and plenty at 60. Against 60 MW it pays to sell all 40; against 80, only 30."""
    n = pypsa.Network(snapshots=range(2))
    n.add("Bus", "town")
    n.add("Load", "homes", bus="town", p_set=[60, 80])
    n.add("Generator", ["own", "cheap", "dear"], bus="town", p_nom=[40, 50, 500], marginal_cost=[0, 20, 60])
    model = n.optimize.create_model(include_objective_constant=False)
    output = model["Generator-p"].sel(name="own", drop=True)
    decided = model.variables[list(model.variables)]
    model.add_constraints(output <= model.add_variables(0, 40, [n.snapshots], name="offer"), name="offered")
    market = Follower(decided, model.constraints, model.objective, duals={"price": "Bus-nodal_balance"})
    price = model.add_variables(coords=model.constraints["Bus-nodal_balance"].labels.coords, name="price")
    model.add_objective((price.sel(name="town", drop=True) * output).sum(), sense="max", overwrite=True)
    result = solve_bilevel(model, [market], log=True)
    assert result.objective == pytest.approx(40 * 20 + 30 * 60)
    assert result.follower_duals[0]["Bus-nodal_balance"].to_numpy().ravel() == pytest.approx([20, 60])
    assert "best 2600, bound 2600" in capsys.readouterr().err


def masked_model():
    model = linopy.Model()
    hours = pd.RangeIndex(4, name="hour")
    buyers = pd.RangeIndex(2, name="buyer")
    is_open = xr.DataArray([True, False, True, True], [hours])
    x = {
        "price": model.add_variables(0, 5, [hours], name="price"),
        "flat": model.add_variables(0, 5, name="flat"),
        "sold": model.add_variables(0, 1, [hours], name="sold", mask=is_open),
        "each": model.add_variables(0, 1, [hours, buyers], name="each", mask=xr.DataArray([True, False], [buyers])),
        "free": model.add_variables(0, 1, [hours], name="free"),
        "weights": xr.DataArray([1.0, 2, 3, 4], [hours]),
    }
    return model, x | {"is_open": is_open}


@pytest.mark.parametrize(
    "objective",
    [
        "price * sold",
        "sold * price",
        "flat * sold",
        "price * each",
        "weights * price * sold - 2 * price",
        "price * free.where(is_open)",
        "price * free.shift(hour=1)",
    ],
)
def test_a_product_with_a_masked_variable_is_refused(objective):
    model, x = masked_model()
    model.add_objective(eval(objective, x).sum(), sense="max")
    with pytest.raises(EquigridError, match=r"the leader: .* (price|flat).* by a masked variable"):
        solve_bilevel(model, [Follower(["sold", "each", "free"], [], x["sold"].sum() + x["each"].sum(), "max")])


@pytest.mark.parametrize(
    ("objective", "best"),
    [
        ("(price * sold).where(is_open).sum()", 15),
        ("(price * sold).where(is_open).sum() + price.sum()", 35),
        ("(price * sold).where(is_open).sum() + price.where(~is_open).sum()", 20),
        ("(price.sel(hour=[0, 2, 3]) * sold.sel(hour=[0, 2, 3])).sum() + price.sel(hour=1)", 20),
        ("(price.loc[:1] * free.loc[:1]).sum() + 3 * price.loc[2:].sum()", 40),
        ("(weights * price * free).sum() - price.sum()", 30),
    ],
)
def test_a_term_that_is_meant_to_stand_alone_is_not(objective, best):
    model, x = masked_model()
    model.add_objective(eval(objective, x), sense="max")
    result = solve_bilevel(model, [Follower(["sold", "free"], [], x["sold"].sum() + x["free"].sum(), "max")])
    assert np.isclose(result.objective, best)
