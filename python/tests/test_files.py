import csv
import re
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import splitlp

ROOT = Path(__file__).parents[2]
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


def test_ctrl_c_from_another_thread_stops_a_long_solve(tmp_path, monkeypatch):
    size = 20
    halves = np.random.default_rng(1).integers(1, 9, (2, size, size))
    numbers = (halves + halves.transpose(0, 2, 1)) * (1 - np.eye(size, dtype=int))
    path = tmp_path / "large.dat"
    path.write_text(" ".join(map(str, [size, *numbers.ravel()])))
    # The first line of the log shows that the solve is running.
    timer, lines = threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]), []

    def log(line):
        lines.append(line)
        if len(lines) == 1:
            timer.start()

    monkeypatch.setattr("splitlp._solve._log", log)
    # A shell starts a background job with the signal ignored.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            splitlp.solve_file(path, method="hybrid", threads=1, time_limit=60, verbose=True)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert not any(line.startswith("splitlp:") for line in lines)


@pytest.mark.parametrize(
    "example",
    re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text("utf-8"), re.S),
    ids=lambda example: example.partition("\n")[0],
)
def test_the_manual(example, monkeypatch):
    assert "assert" in example
    monkeypatch.chdir(ROOT)
    exec(example, {})
