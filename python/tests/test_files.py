import csv
import itertools
import os
import re
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import models
import splitlp

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
CASES = ROOT / "tests" / "cases"
BAKERY = ROOT / "examples" / "bakery.lp"


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "case",
    list(csv.DictReader((CASES / "expected.tsv").read_text().splitlines(), delimiter="\t")),
    ids=lambda case: case["file"],
)
def test_cases(case):
    if case["expect"] == "error":
        with pytest.raises(ValueError, match=case["file"]):
            splitlp.solve_file(CASES / case["file"])
        return
    solution = splitlp.solve_file(CASES / case["file"])
    assert solution.status == case["expect"]
    if case["objective"]:
        assert solution.objective == pytest.approx(float(case["objective"]), rel=1e-6, abs=1e-6)
    assert (solution.column_ray is not None) == (solution.status == "unbounded")


def test_names_and_the_log(capsys):
    solution = splitlp.solve_file(str(BAKERY), verbose=True)
    assert solution.column_names == ["bread", "croissants", "cakes", "overtime"]
    assert solution.row_names == ["flour", "butter", "oven", "labour", "orders"]
    assert solution.values @ [30, 42, 55, -18] == pytest.approx(solution.objective)
    assert capsys.readouterr().err.count("objective") >= solution.iterations > 0


def test_faults_and_warnings(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        splitlp.solve_file(tmp_path / "absent.mps")
    with pytest.raises(TypeError, match="tolerence"):
        splitlp.solve_file(BAKERY, tolerence=1e-6)
    with pytest.warns(UserWarning, match="integer"):
        splitlp.solve_file(CASES / "mps-integer-markers-relaxed.mps")


def test_solves_run_side_by_side():
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda _: splitlp.solve_file(BAKERY, threads=1).objective, range(8))
    assert set(found) == {splitlp.solve_file(BAKERY, threads=1).objective}


@pytest.mark.parametrize("method", ["hybrid", "first-order"])
def test_a_qap_gets_a_certain_bound_and_an_assignment(tmp_path, method):
    flow, distance = models.write_qap(tmp_path / "small.dat", 6)

    def cost(locations):
        return (flow * distance[np.ix_(locations, locations)]).sum()

    solution = splitlp.solve_file(tmp_path / "small.dat", method=method, tolerance=1e-7)
    found = solution.assignment
    assert (solution.status, solution.method) == ("optimal", method)
    assert solution.bound == pytest.approx(solution.objective, rel=1e-4)
    assert found.cost == cost(found.locations) == min(map(cost, itertools.permutations(range(6))))
    assert solution.bound <= found.bound == round(found.bound) <= found.cost
    assert found.gap == pytest.approx(1 - found.bound / found.cost)
    assert list(map(int, found.qaplib.split())) == [6, found.cost, *np.add(found.locations, 1)]
    assert method == "hybrid" or solution.first_order_iterations > solution.iterations == 0


def test_the_history_names_the_preconditioner():
    for method, names in (("direct", ("cholesky", None)), ("splitting", ("splitting",) * 2)):
        solution = splitlp.solve_file(BAKERY, method=method)
        assert [it.number for it in solution.history] == list(range(1, solution.iterations + 1))
        assert {(it.solver, it.preconditioner) for it in solution.history} == {names}
        assert solution.assignment is None


def test_folding_can_be_turned_off(capsys):
    ring = np.eye(301) + np.roll(np.eye(301), 1, axis=1) + np.roll(np.eye(301), 3, axis=1)
    for fold in (True, False):
        solver = splitlp.Solver(np.ones(301), ring, row_bounds=(3, None))
        solution = solver.solve(fold=fold, crossover=False, verbose=True)
        assert solution.objective == pytest.approx(301)
        assert ("fold" in capsys.readouterr().err.lower()) == fold


@pytest.fixture
def ctrl_c():
    """A timer that sends the signal from another thread, once it is started."""
    # A shell starts a background job with the signal ignored.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield threading.Timer(0.1, signal.raise_signal, [signal.SIGINT])
    signal.signal(signal.SIGINT, handler)


def test_ctrl_c_does_not_wait_for_a_pipe(tmp_path, ctrl_c):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(KeyboardInterrupt):
        ctrl_c.start()
        splitlp.solve_file(tmp_path / "pipe")
    # This lets the reading thread end.
    os.close(os.open(tmp_path / "pipe", os.O_RDWR))


def test_ctrl_c_stops_a_long_solve_and_keeps_its_bound(tmp_path, monkeypatch, ctrl_c):
    path = tmp_path / "large.dat"
    models.write_qap(path, 20)
    lines = []

    def log(line):
        lines.append(line)
        if "objective" in line and ctrl_c.ident is None:
            ctrl_c.start()

    monkeypatch.setattr("splitlp._solve._log", log)
    with pytest.raises(KeyboardInterrupt) as stop:
        splitlp.solve_file(path, method="splitting", threads=1, time_limit=60, verbose=True)
    assert not any(line.startswith("splitlp:") for line in lines)
    solution = stop.value.solution
    assert solution.status == "interrupted"
    assert solution.bound <= solution.assignment.cost


@pytest.mark.parametrize(
    "example",
    [
        example
        for page in ("python.md", "callers.md")
        for example in re.findall(r"```python\n(.*?)```", (DOCS / page).read_text("utf-8"), re.S)
    ],
    ids=lambda example: example.partition("\n")[0],
)
def test_the_manual(example, monkeypatch, tmp_path):
    assert "assert" in example
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    exec(example, {})


def test_the_history_names_the_technique_and_its_time():
    history = splitlp.solve_file(BAKERY, method="direct", presolve=False).history
    assert {step.technique for step in history} == {"cholesky"}
    assert all(0 < step.own_seconds <= step.seconds for step in history)
