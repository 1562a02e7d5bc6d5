import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import models
from modelling import Cvxpy
from splitlp.cvxpy import SPLITLP


def fit(seed):
    rng = np.random.default_rng(seed)
    x = cp.Variable(6, bounds=[-0.3, 2])
    rows = [cp.sum(x) == 1, rng.normal(size=(4, 6)) @ x <= 0.4, x[:2] >= 0.1]
    error = cp.norm1(rng.normal(size=(15, 6)) @ x - rng.normal(size=15)) + 3
    return cp.Problem(cp.Maximize(-error) if seed % 2 else cp.Minimize(error), rows)


def answer(problem, solver):
    problem.solve(solver=solver)
    assert problem.status == cp.OPTIMAL
    duals = [row.dual_value for row in problem.constraints]
    return np.hstack([problem.value, problem.variables()[0].value, *duals])


@pytest.mark.parametrize("seed", range(4))
def test_values_and_duals_agree_with_highs(seed):
    assert_allclose(answer(fit(seed), SPLITLP()), answer(fit(seed), cp.HIGHS), atol=1e-4)


def test_a_parameter_can_change_between_solves():
    x, floor, solver = cp.Variable(), cp.Parameter(), SPLITLP()
    problem = cp.Problem(cp.Minimize(2 * x + floor), [x >= floor])
    for floor.value in (1, -4):
        assert problem.solve(solver=solver) == pytest.approx(3 * floor.value)


def test_infeasible_and_unbounded():
    x = cp.Variable(2)
    for rows, status, value in [
        ([x >= 1, cp.sum(x) <= 1], cp.INFEASIBLE, np.inf),
        ([x[0] <= x[1]], cp.UNBOUNDED, -np.inf),
        ([], cp.UNBOUNDED, -np.inf),
    ]:
        problem = cp.Problem(cp.Minimize(cp.sum(x)), rows)
        assert (problem.solve(solver=SPLITLP()), problem.status) == (value, status)


def test_the_bounds_of_variables_hold():
    x, y = cp.Variable(2, bounds=[np.array([-1, 2]), 5]), cp.Variable(nonpos=True)
    assert cp.Problem(cp.Minimize(x[0] - x[1] - y)).solve(solver=SPLITLP()) == pytest.approx(-6)


def test_an_infeasible_problem_gets_its_farkas_ray():
    lp = models.infeasible()
    ours, theirs = Cvxpy(lp), Cvxpy(lp)
    assert ours.solve() == theirs.solve_with_highs() == cp.INFEASIBLE
    assert ours.problem.solver_stats.extra_stats.row_ray.size == 4
    if theirs.problem.constraints[0].dual_value is None:
        pytest.skip("this CVXPY drops the ray of every solver")
    at_most, at_least = (row.dual_value for row in ours.problem.constraints)
    assert min(*at_most, *at_least) >= 0
    models.assert_farkas(lp, at_least - np.r_[at_most, 0, 0])


def test_settings_reach_the_solver():
    problem = fit(0)
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=SPLITLP(method="hybrid"), max_iterations=2)
    assert (problem.status, problem.solver_stats.num_iters) == (cp.USER_LIMIT, 2)
    assert problem.solver_stats.extra_stats.method == "hybrid"


def test_what_is_not_an_lp_is_refused():
    for objective in (cp.norm2(cp.Variable(2) - 1), cp.abs(cp.Variable(integer=True) - 0.5)):
        with pytest.raises(cp.SolverError):
            cp.Problem(cp.Minimize(objective)).solve(solver=SPLITLP())
