import copy
import pickle
import runpy
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import models
from splitlp import Basis, Solver, SolverWarning, solve_file

EXAMPLES = Path(__file__).parents[2] / "examples"
BAKERY = EXAMPLES / "bakery.lp"


def solver_of(lp):
    return Solver(
        lp.cost,
        lp.matrix,
        row_bounds=(lp.row_lower, lp.row_upper),
        column_bounds=(lp.lower, lp.upper),
        maximize=lp.maximize,
        offset=lp.offset,
    )


def assert_as_by_highs(solution, lp):
    expected = models.by_highs(lp)
    assert solution.status == expected.pop("status") == "optimal"
    for part, right in expected.items():
        assert_allclose(getattr(solution, part), right, atol=1e-8, err_msg=part)


@pytest.mark.parametrize("method", ["auto", "hybrid", "direct", "first-order", "simplex"])
@pytest.mark.parametrize("maximize", [False, True])
def test_every_method_ends_at_the_vertex(method, maximize):
    lp = models.optimal(1, maximize)
    solver = solver_of(lp)
    solution = solver.solve(method=method)
    assert_as_by_highs(solution, lp)
    assert solution.basis == solver.basis
    columns, rows = np.array(solution.basis.columns), np.array(solution.basis.rows)
    assert np.sum(columns == "basic") + np.sum(rows == "basic") == rows.size
    assert (solution.values == lp.lower)[columns == "lower"].all()
    assert not solution.duals[rows == "basic"].any()


def test_each_kind_of_change_is_solved_from_the_basis():
    lp = models.optimal()
    solver = solver_of(lp)
    inside = solver.solve().values

    def check():
        solution = solver.solve()
        assert_as_by_highs(solution, lp)
        assert (solution.method, solution.iterations) == ("simplex", 0)
        assert_allclose(solver.cost, lp.cost)
        assert_allclose(solver.column_bounds, (lp.lower, lp.upper))
        assert_allclose(solver.row_bounds, (lp.row_lower, lp.row_upper))
        return solution

    assert check().simplex_iterations == 0
    lp.cost[2] -= 3
    solver.set_cost(2, lp.cost[2])
    check()
    lp.lower[3], lp.upper[3] = inside[3] + 0.01, np.inf
    solver.set_column_bounds(solver.column_names[3], lp.lower[3], None)
    check()
    lp.row_lower[0], lp.row_upper[0] = -50, lp.row_upper[0] + 0.1
    solver.set_row_bounds(np.int64(0), -50, lp.row_upper[0])
    best = check().values

    limit = best.sum() - 0.01
    assert solver.add_row(dict.fromkeys(solver.column_names, 1), upper=limit, name="cut") == 12
    lp = replace(
        lp,
        matrix=sparse.csr_array(np.r_[lp.matrix.toarray(), np.ones((1, 16))]),
        row_lower=np.r_[lp.row_lower, -np.inf],
        row_upper=np.r_[lp.row_upper, limit],
    )
    assert check().row_names[-1] == "cut"
    assert solver.add_column([("cut", 1)], cost=-50, upper=0.01) == 16
    lp = replace(
        lp,
        matrix=sparse.csr_array(np.c_[lp.matrix.toarray(), np.eye(13)[12]]),
        cost=np.r_[lp.cost, -50],
        lower=np.r_[lp.lower, 0],
        upper=np.r_[lp.upper, 0.01],
    )
    assert check().values[16] == 0.01


def test_a_model_can_start_empty_and_change_its_sense():
    solver = Solver()
    solver.add_column(cost=1, lower=None, name="x")
    solver.add_row({"x": 2}, lower=-4, upper=6)
    assert solver.solve().objective == -2
    solver.maximize = True
    assert (solver.solve().objective, solver.maximize) == (3, True)


def test_rays():
    lp = models.infeasible()
    models.assert_farkas(lp, solver_of(lp).solve().row_ray)
    lp = models.unbounded()
    ray = solver_of(lp).solve().column_ray
    assert lp.cost @ ray < 0 and ray[0] == pytest.approx(ray[1])


def test_a_basis_goes_through_a_file_and_through_the_settings(tmp_path):
    first, second = Solver.from_file(BAKERY), Solver.from_file(BAKERY)
    with pytest.raises(ValueError, match="no basis"):
        first.write_basis(tmp_path / "best.bas")
    best = first.solve()
    first.write_basis(tmp_path / "best.bas")
    second.read_basis(tmp_path / "best.bas")
    for again in (second.solve(), solve_file(BAKERY, start_basis=best.basis)):
        assert (again.basis, again.iterations, again.simplex_iterations) == (best.basis, 0, 0)

    (tmp_path / "bad.bas").write_text("NAME\n ZZ bread\nENDATA\n")
    with pytest.raises(ValueError, match=r"bad\.bas.*2"):
        second.read_basis(tmp_path / "bad.bas")
    second.set_basis(Basis(["basic"] * 4, ["basic"] * 5))
    with pytest.warns(SolverWarning, match="basis"):
        assert second.solve().objective == pytest.approx(best.objective)


def test_ranges():
    solver = Solver([8, 5], [[2, 1], [1, 1], [1, 0]], row_bounds=(None, [16, 10, 7]), maximize=True)
    assert solver.solve().cost_ranges is None
    solution = solver.solve(ranging=True)
    assert_allclose(solution.cost_ranges, [[5, 10], [4, 8]])
    assert_allclose(solution.bound_ranges, [[10, 17], [9, 16], [np.nan, np.nan]])


def test_a_conflict_is_named_written_and_gone_once_mended(tmp_path):
    solver = Solver([1, 1, 1], column_bounds=(0, [4, 3, None]), column_names=["x", "y", "z"])
    solver.add_row({"x": 1, "z": 1}, lower=1, name="harmless")
    solver.add_row({"x": 1, "y": 1}, lower=8, name="demand")
    conflict = solver.find_conflict()
    assert (conflict.rows, conflict.row_names) == ([1], ["demand"])
    assert (conflict.column_names, conflict.is_irreducible) == (["x", "y"], True)
    conflict.write(tmp_path / "conflict.lp")
    written = solve_file(tmp_path / "conflict.lp")
    assert (written.status, written.row_names) == ("infeasible", ["demand"])
    solver.set_column_bounds("y", 0, 4)
    assert solver.find_conflict() is None


def test_no_verdict_is_not_taken_for_feasibility():
    with pytest.raises(RuntimeError, match="time_limit"):
        solver_of(models.infeasible()).find_conflict(time_limit=0, presolve=False)


@pytest.mark.parametrize(
    ("call", "kind", "cause"),
    [
        (lambda it: it.set_cost("buns", 1), KeyError, "buns"),
        (lambda it: it.set_cost(4, 1), IndexError, "column 4"),
        (lambda it: it.set_row_bounds(-1, 0, 1), IndexError, "row -1"),
        (lambda it: it.set_cost(0, np.nan), ValueError, "finite"),
        (lambda it: it.add_row({0: np.inf}), ValueError, "finite"),
        (lambda it: it.add_column({0: 1}, lower=np.inf), ValueError, "bound"),
        (lambda it: it.set_basis(Basis(["up"], [])), ValueError, "basis status"),
        (lambda it: it.set_basis([]), TypeError, "Basis"),
        (lambda it: it.write("model.txt"), ValueError, r"\.mps"),
        (lambda it: Solver([1, 2], [[1, 2, 3]]), ValueError, "shapes"),
        (lambda it: Solver([1, 2], column_bounds=([0] * 3, None)), ValueError, "column_bounds"),
        (lambda it: Solver([1, 2], column_names=["x"]), ValueError, "names"),
        (lambda it: Solver([1, 2], column_names=["x", "x"]).set_cost("x", 0), KeyError, "more"),
    ],
)
def test_a_bad_call_says_why_and_changes_nothing(call, kind, cause):
    solver = Solver.from_file(BAKERY)
    with pytest.raises(kind, match=cause):
        call(solver)
    solution = solver.solve()
    assert (len(solution.row_names), len(solution.column_names)) == (5, 4)
    assert solution.objective == pytest.approx(solve_file(BAKERY).objective)


def test_a_solver_in_use_refuses_a_second_call(monkeypatch):
    solver = solver_of(models.optimal())
    # The log runs beside the solve, which this one cannot finish before it is stopped.
    monkeypatch.setattr("splitlp._solve._log", lambda line: solver.set_cost(0, 1))
    with pytest.raises(RuntimeError, match="in use"):
        solver.solve(method="first-order", tolerance=1e-300, time_limit=60, verbose=True)
    assert solver.solve().status == "optimal"


def test_the_example_agrees_with_highs(tmp_path, monkeypatch, capsys):
    solver_of(models.optimal()).write(tmp_path / "model.mps.gz")
    monkeypatch.setattr(sys, "argv", ["example", str(tmp_path / "model.mps.gz"), "--highs"])
    runpy.run_path(EXAMPLES / "flux_variability.py", run_name="__main__")
    printed = capsys.readouterr().out
    assert "32 solves" in printed and float(printed.split()[-1]) < 1e-7


each_way_to_copy = pytest.mark.parametrize(
    "duplicate",
    [copy.copy, copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))],
    ids=["copy", "deepcopy", "pickle"],
)


@each_way_to_copy
def test_a_copy_has_the_model_and_the_basis_and_goes_its_own_way(duplicate, tmp_path):
    lp = models.optimal(maximize=True)
    solver = solver_of(lp)
    solver.note = "kept"
    solver.solve()
    other = duplicate(solver)
    assert (other.basis, other.note) == (solver.basis, "kept")
    solution = other.solve()
    assert (solution.iterations, solution.simplex_iterations) == (0, 0)
    assert_as_by_highs(solution, lp)
    other.add_row({0: 1}, upper=-1, name="never")
    assert other.solve().status == "infeasible" and "never" not in solver.row_names
    assert duplicate(other.find_conflict()).row_names == ["never"]
    assert_as_by_highs(solver.solve(), lp)

    (tmp_path / "named.mps").write_text("NAME PLAN\nROWS\n N c\n G r\nCOLUMNS\n x r 2\nENDATA\n")
    for solver in Solver(), Solver.from_file(BAKERY), Solver.from_file(tmp_path / "named.mps"):
        solver.write(tmp_path / "a.mps")
        duplicate(solver).write(tmp_path / "b.mps")
        assert (tmp_path / "a.mps").read_text() == (tmp_path / "b.mps").read_text()


@each_way_to_copy
@pytest.mark.filterwarnings("error")
def test_a_copy_does_not_warn_of_a_bound_that_a_change_has_removed(duplicate):
    solver = Solver([1, 2], [[1, 1]], row_bounds=(1, None))
    solver.solve()
    solver.set_column_bounds(1, None, 4)
    solver.set_column_bounds(0, 0, 3)
    assert duplicate(solver).solve().objective == solver.solve().objective == -1


@pytest.mark.skipif(not shutil.which("clp"), reason="needs Clp")
@pytest.mark.filterwarnings("ignore::splitlp.SolverWarning")
@pytest.mark.parametrize("extension", ["mps", "lp"])
def test_clp_finds_a_written_basis_optimal_for_the_written_model(tmp_path, extension):
    names = {"column_names": ["big box", "", "a rather long name"], "row_names": ["saw hrs"]}
    solver = Solver([-8, -5, -1], [[2, 1, 1]], row_bounds=(None, 16), **names)
    solver.add_row({0: 1, 1: 1}, upper=10)
    solver.add_row({2: 1}, lower=1)
    solver.solve()
    solver.write(tmp_path / f"a.{extension}")
    solver.write_basis(tmp_path / "a.bas")
    command = "clp", f"a.{extension}", "-presolve", "off", "-basisIn", "a.bas", "-primalS"
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "Optimal objective -66 - 0 iterations" in log
