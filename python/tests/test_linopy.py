import inspect

import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from splitlp.linopy import solve

HOURS, PLANTS = pd.RangeIndex(3, name="hour"), pd.Index(["coal", "gas", "sun"], name="plant")


def dispatch(scaling=None, **kind):
    """With what the plain arrays lack: dimensions, masks, a scalar and a removed variable."""
    scaled = {} if scaling is None else {"scaling": scaling}
    model = linopy.Model()
    model.add_variables(name="removed")
    is_up = xr.DataArray([[True, True, False], [True] * 3, [True] * 3], [HOURS, PLANTS])
    power = model.add_variables(0, 50.5, [HOURS, PLANTS], "power", is_up, **kind, **scaled)
    peak = model.add_variables(name="peak")
    model.remove_variables("removed")
    demand = xr.DataArray([70, 120, 60], [HOURS])
    model.add_constraints(power.sum("plant") == demand, name="balance", **scaled)
    model.add_constraints(power.loc[:, "gas"] - peak <= 0, name="peaks", mask=demand > 60)
    model.add_objective((xr.DataArray([20, 45, 1], [PLANTS]) * power).sum() + 3 * peak)
    model.add_constraints(peak <= np.inf, name="idle")
    return model


def assert_as_by_highs(model, expected):
    assert solve(model) == expected.solve("highs", output_flag=False) == ("ok", "optimal")
    assert model.objective.value == pytest.approx(expected.objective.value)
    xr.testing.assert_allclose(model.solution, expected.solution)
    for name in ("balance", "peaks"):
        xr.testing.assert_allclose(model.constraints[name].dual, expected.constraints[name].dual)


def test_the_solution_has_the_shapes_and_gaps_of_the_model():
    model = dispatch()
    assert_as_by_highs(model, dispatch())
    assert np.isnan(model.solution["power"].loc[0, "sun"])


def test_the_solver_s_name_is_that_of_the_last_solve():
    model = dispatch()
    for _ in range(2):
        solve(model)
        assert (model.solver_name, model.solver_model) == ("splitlp", None)
        model.solve("highs", output_flag=False)
        assert model.solver_name == "highs"


@pytest.mark.skipif(
    "scaling" not in inspect.signature(linopy.Model.add_variables).parameters,
    reason="this linopy has no scaling",
)
def test_scaling_is_undone():
    assert_as_by_highs(dispatch(scaling=8), dispatch())


def test_a_change_is_seen_and_no_earlier_solution_stays():
    model = dispatch()
    solve(model)
    model.add_constraints(model.variables["peak"] <= 1, name="cap")
    assert solve(model) == ("warning", "infeasible")
    assert np.isnan(model.objective.value)
    assert "solution" not in model.variables["power"].data


def test_a_model_without_rows():
    model = linopy.Model()
    model.add_objective(2 * model.add_variables(1, 4, name="x"), sense="max")
    assert solve(model) == ("ok", "optimal")
    assert (model.objective.value, model.solution["x"]) == (8, 4)


def test_integers_are_relaxed_only_on_request():
    model = dispatch(integer=True)
    with pytest.raises(ValueError, match="mip=False"):
        solve(model)
    solve(model, mip=False)
    assert model.solution["power"].max() == 50.5


def test_a_quadratic_objective_is_refused():
    model = dispatch()
    model.add_objective(model.variables["peak"] * model.variables["peak"], overwrite=True)
    with pytest.raises(ValueError, match="quadratic"):
        solve(model)


@pytest.mark.skipif(not hasattr(linopy.Model, "add_sos_constraints"), reason="this linopy has none")
def test_special_ordered_sets_are_refused():
    model = dispatch()
    model.add_sos_constraints(model.add_variables(0, 1, [HOURS], "once"), 1, "hour")
    with pytest.raises(ValueError, match="special ordered sets"):
        solve(model)
