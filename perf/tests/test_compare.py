import csv
import math
import shutil
import subprocess
import sys

import pytest

import peers
import results
from runs import PROGRAM, ROOT, Run


def test_a_failure_is_never_the_fastest():
    found = {
        "a": {"x": Run("optimal", 2.0), "y": Run("optimal", 6.0), "z": Run("error", 0.1)},
        "b": {"x": Run("time_limit", 1.0), "y": Run("error"), "z": Run("error")},
    }
    inf = math.inf
    assert results.ratios(found) == {"x": [1, inf], "y": [3, inf], "z": [inf, inf]}


def test_only_claimed_answers_can_disagree():
    right = Run("optimal", objective=5.0)
    assert results.disagree({"x": right, "y": Run("optimal", objective=5.001)})
    assert results.disagree({"x": right, "y": Run("infeasible")})
    assert not results.disagree({"x": right, "y": Run("time_limit", objective=9.0)})


def test_a_speed_up_is_over_the_fastest_peer_with_an_answer():
    runs = {
        "simplex, rust, 1 thread": Run("optimal", 2.0),
        "simplex, 1 thread": Run("optimal", 8.0),
        "clp-simplex, 1 thread": Run("optimal", 6.0),
        "ipx, 1 thread": Run("time_limit", 1.0),
    }
    _, line = results.speed_ups({"a": runs}, peers.PEERS).strip().splitlines()
    assert line.startswith("simplex, rust")
    assert line.split()[-3:] == ["1", "3.00", "3.00"]


@pytest.mark.skipif(not PROGRAM.exists(), reason="needs cargo build --release")
def test_a_folder_is_compared_with_the_installed_peers(tmp_path):
    shutil.copy(ROOT / "examples" / "bakery.lp", tmp_path / "=1+1.lp")
    (tmp_path / "broken.mps").write_text("ROWS\n nonsense\n")
    options = ["--program", "rust", PROGRAM, "--threads", "1", "--output", tmp_path / "out"]
    subprocess.run([sys.executable, ROOT / "perf" / "compare.py", tmp_path, *options], check=True)

    with (tmp_path / "out" / "results.csv").open() as file:
        rows = list(csv.DictReader(file))
    solvers = 3 + sum(map(peers.installed, peers.PEERS))
    expected = [("'=1+1", "optimal")] * solvers + [("broken", "error")] * solvers
    assert [(row["model"], row["status"]) for row in rows] == expected
    assert all(float(row["peak_mib"]) > 0 for row in rows[:solvers])
    assert "1 of 2" in (tmp_path / "out" / "table.txt").read_text()
    assert (tmp_path / "out" / "profile.png").read_bytes().startswith(b"\x89PNG")
