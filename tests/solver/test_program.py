import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from equigrid.errors import SolveFailed
from equigrid.model.days import earlier, strict_arithmetic
from equigrid.solver.arrays import Arrays


@pytest.fixture
def model():
    model = linopy.Model()
    x = model.add_variables(0, 9, name="x")
    y = model.add_variables(0, 9, name="y", integer=True)
    model.add_constraints(2 * x <= 8, name="own")
    model.add_constraints(y - x <= 1, name="shared")
    model.add_objective(x + 3 * y)
    return model


def test_a_part_has_the_rows_that_are_decided_and_its_own(model):
    whole = Arrays(model).program
    first = whole.part(np.array([0]), np.array([np.nan, np.nan]))
    second = whole.part(np.array([1]), np.array([4.0, np.nan]))
    assert (first.row_name(0), list(first.row_upper)) == ("own", [8])
    assert (second.row_name(0), list(second.row_upper)) == ("shared", [5])


def test_only_a_feasible_point_becomes_the_solution(model):
    arrays = Arrays(model)
    for values, broken in (([1, 3], "shared"), ([1, 1.5], "breaks y"), ([np.nan, 0], "x has no value")):
        with pytest.raises(SolveFailed, match=broken):
            arrays.adopt(np.array(values, dtype=float))
    arrays.adopt(np.array([1.0, 2.0]))
    assert (model["y"].solution.item(), model.objective.value) == (2, 7)


def test_a_quadratic_objective_is_refused(model):
    with pytest.raises(SolveFailed, match="quadratic"):
        Arrays(model).coefficients(model["x"] * model["x"])


def test_earlier_counts_round_each_day():
    x = linopy.Model().add_variables(coords=[pd.RangeIndex(48, name="snapshot")], name="x")
    assert list(earlier(x).labels[[0, 1, 24, 25]]) == [23, 0, 47, 24]
    assert list(earlier(x, xr.DataArray([-1, 2], dims="lag")).labels.sel(snapshot=47)) == [24, 45]


def test_a_nan_limit_does_not_drop_its_constraint():
    model = linopy.Model()
    hours = pd.RangeIndex(2, name="snapshot")
    x = model.add_variables(coords=[hours], name="x")
    with strict_arithmetic(), pytest.raises(ValueError, match="NaN"):
        model.add_constraints(x <= xr.DataArray([1, np.nan], [hours]))
