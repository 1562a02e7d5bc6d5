import subprocess
import sys

import pytest

from cores import Timing, total
from runs import PROGRAM, ROOT


def test_a_prediction_is_serial_time_slowest_parts_and_barriers():
    whole = total([Timing("a", 1, 0, 0, 0), Timing("b", 9, 8, 3, 1e6)])
    assert whole.predicted(4, barrier_microseconds=0.5) == pytest.approx(2 + 3 + 1)
    assert whole.serial_share() == pytest.approx(0.2)
    assert whole.imbalance(4) == pytest.approx(1.5)


def test_only_a_solve_planned_for_several_threads_has_barriers(tmp_path):
    subprocess.run([PROGRAM, "generate", "3x4", tmp_path / "grid.mps"], check=True)
    flags = "--flags=--method first-order --tolerance 1e-3 --no-fold"
    script = [sys.executable, ROOT / "perf" / "cores.py", tmp_path, "--threads=1,4", flags]
    done = subprocess.run(script, capture_output=True, text=True, check=True)
    one, four = (line.split() for line in done.stdout.splitlines()[1:])
    assert (one[:2], one[3], one[5]) == (["grid", "1"], "100%", "0")
    assert four[:2] == ["grid", "4"] and int(four[5]) > 100
