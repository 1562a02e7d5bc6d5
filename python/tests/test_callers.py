"""What every modelling tool's interface must do, beside that tool's own interface to HiGHS."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import models
from modelling import TOOLS

pytestmark = pytest.mark.parametrize("name", TOOLS)
senses = pytest.mark.parametrize("maximize", [False, True], ids=["min", "max"])

OUTCOMES = "infeasible", "unbounded", "iteration_limit", "time_limit", "memory_limit"
PYOMO = "infeasible", "unbounded", "maxIterations"
STATUSES = {
    "scipy": (2, 3, 1, 1, 4),
    "pulp": (-1, -2, 0, 0, 0),
    "cvxpy": ("infeasible", "unbounded", "user_limit", None, None),
    "pyomo": (*PYOMO, "maxTimeLimit", "resourceInterrupt"),
    # Pyomo reads every limit of the protocol as this one.
    "pyomo-ampl": (*PYOMO, "maxIterations", "maxIterations"),
    "linopy": (
        ("warning", "infeasible"),
        ("warning", "unbounded"),
        ("ok", "iteration_limit"),
        ("aborted", "time_limit"),
        ("aborted", "resource_interrupt"),
    ),
}


def status(name, outcome):
    return STATUSES[name][OUTCOMES.index(outcome)]


@senses
@pytest.mark.parametrize("seed", range(2))
def test_values_and_multipliers_agree_with_highs(name, seed, maximize):
    lp = models.optimal(seed, maximize)
    ours, theirs = TOOLS[name](lp), TOOLS[name](lp)
    assert ours.solve() == theirs.solve_with_highs()
    expected = theirs.answer()
    if name == "pulp" and maximize:
        # PuLP hands HiGHS the negated costs, and leaves the multipliers so. Ours are as CBC's.
        expected |= {part: -np.array(expected[part]) for part in ("duals", "reduced costs")}
    assert expected["objective"] == pytest.approx(models.by_highs(lp)["objective"])
    for part, found in ours.answer().items():
        assert_allclose(found, expected[part], atol=1e-5 if name == "cvxpy" else 1e-8, err_msg=part)


@senses
@pytest.mark.parametrize("outcome", ["infeasible", "unbounded"])
def test_models_without_an_optimum(name, outcome, maximize):
    lp = getattr(models, outcome)(maximize)
    assert models.by_highs(lp)["status"] == outcome
    assert TOOLS[name](lp).solve() == status(name, outcome)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize(
    ("outcome", "limit"),
    [
        ("iteration_limit", {"max_iterations": 2}),
        ("time_limit", {"time_limit": 0}),
        ("memory_limit", {"memory_limit": 1}),
    ],
)
def test_limits_reach_the_solver(name, outcome, limit):
    model, expected = TOOLS[name](models.optimal()), status(name, outcome)
    if expected is None:
        with pytest.raises(Exception, match="Solver 'SPLITLP' failed"):
            model.solve(method="direct", **limit)
    else:
        assert model.solve(method="direct", **limit) == expected


@pytest.mark.parametrize("crossover", [None, False, True])
def test_crossover_is_the_default_but_in_cvxpy(name, crossover):
    model = TOOLS[name](models.flat())
    model.solve(
        method="direct", presolve=0, **{} if crossover is None else {"crossover": crossover}
    )
    values = sorted(model.answer()["values"])
    if crossover or (crossover is None and name != "cvxpy"):
        assert values == [0, 1]
    else:
        assert values[0] > 0.1 and sum(values) == pytest.approx(1)
