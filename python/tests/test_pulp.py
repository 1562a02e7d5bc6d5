import pulp
import pytest

from splitlp.pulp import SPLITLP

# Each release from 3.3 on warns of the way that works in all.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def workshop(sense=pulp.LpMaximize, category=pulp.LpContinuous):
    problem = pulp.LpProblem("workshop", sense)
    x, y = pulp.LpVariable("x", 0, cat=category), pulp.LpVariable("y", 0, 3)
    z, w = pulp.LpVariable("z"), pulp.LpVariable("w", 1)
    problem += -sense * (8 * x + 5 * y - z - 2 * w + 7)
    problem += 2 * x + y + w <= 17
    problem += x + y >= 1
    problem += z - x == 2
    problem += x - y <= 40
    return problem


def answer(problem, solver):
    assert problem.solve(solver) == pulp.LpStatusOptimal
    columns = [figure for x in problem.variables() for figure in (x.varValue, x.dj)]
    rows = [figure for row in problem.constraints.values() for figure in (row.pi, row.slack)]
    return [problem.objective.value(), *columns, *rows]


@pytest.mark.parametrize("sense", [pulp.LpMinimize, pulp.LpMaximize])
def test_values_duals_and_slacks_agree_with_cbc(sense):
    expected = answer(workshop(sense), pulp.PULP_CBC_CMD(msg=False))
    assert answer(workshop(sense), SPLITLP(msg=False)) == pytest.approx(expected, abs=1e-5)


def test_an_infeasible_model_keeps_no_earlier_values():
    problem = workshop()
    problem.solve(SPLITLP(msg=False))
    problem += pulp.lpSum(problem.variables()) <= -1
    assert problem.solve(SPLITLP(msg=False)) == pulp.LpStatusInfeasible
    assert [x.varValue for x in problem.variables()] == [None] * 4


def test_no_objective_and_then_an_unbounded_one():
    problem = pulp.LpProblem("open")
    x = pulp.LpVariable("x")
    problem += x >= 2
    assert problem.solve(SPLITLP(msg=False)) == pulp.LpStatusOptimal
    assert x.varValue >= 2 - 1e-7
    problem.setObjective(-x)
    assert problem.solve(SPLITLP(msg=False)) == pulp.LpStatusUnbounded


def test_integers_are_relaxed_only_on_request():
    problem = workshop(category=pulp.LpInteger)
    with pytest.raises(pulp.PulpSolverError, match="mip=False"):
        problem.solve(SPLITLP())
    assert answer(problem, SPLITLP(mip=False, msg=False))[0] == pytest.approx(63.5)


def test_a_limit_is_not_a_solution():
    assert workshop().solve(SPLITLP(msg=False, timeLimit=0).copy()) == pulp.LpStatusNotSolved


def test_it_logs_by_default_as_other_solvers_of_pulp_do(capsys):
    workshop().solve(SPLITLP(msg=False))
    assert capsys.readouterr().err == ""
    workshop().solve(SPLITLP())
    assert "optimal" in capsys.readouterr().err
