"""What only a process of its own can show: the program, imports, and running out of memory."""

import json
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import models
import splitlp

PROGRAM = Path(sysconfig.get_path("scripts"), "splitlp")
BAKERY = Path(__file__).parents[2] / "examples" / "bakery.lp"

WITH_LITTLE_MEMORY = """
import resource, sys
from splitlp import Solver, solve_file

large, small = sys.argv[1:]
unlimited = resource.getrlimit(resource.RLIMIT_AS)
for mebibytes in (1, 16, 24, 32, 48, 64, 80, 96):
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + (mebibytes << 20), unlimited[1]))
    try:
        outcome = solve_file(large, method="direct", threads=2, memory_limit=1e12).status
    except MemoryError:
        outcome = "MemoryError"
    resource.setrlimit(resource.RLIMIT_AS, unlimited)
    print(outcome)
print(Solver.from_file(small).solve().status)
"""


def run(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)


def test_the_program_is_installed_and_gives_its_exit_codes():
    solved = run(PROGRAM, "solve", BAKERY, "--json")
    assert (solved.returncode, json.loads(solved.stdout)["status"]) == (0, "optimal")
    refused = run(sys.executable, "-m", "splitlp", "solve", "absent.mps")
    assert refused.returncode == 2 and "absent.mps" in refused.stderr
    assert splitlp.__version__ in run(PROGRAM, "-v").stdout


def test_ctrl_c_ends_the_program_with_a_summary(tmp_path):
    models.write_qap(tmp_path / "large.dat", 20)
    command = [PROGRAM, "solve", tmp_path / "large.dat", "--json", "--method", "splitting"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "--threads", "1", "--time-limit", "20"], **pipes) as program:
        next(line for line in program.stderr if "primal obj" in line)
        program.send_signal(signal.SIGINT)
        summary, _ = program.communicate()
    assert (program.returncode, json.loads(summary)["status"]) == (5, "interrupted")


def test_the_package_needs_no_modelling_tool_and_the_program_not_even_numpy():
    script = """
import sys
sys.modules.update(dict.fromkeys(["pulp", "cvxpy", "pyomo", "linopy", "highspy"]))
import splitlp.__main__
assert "numpy" not in sys.modules
from splitlp import *
print(linprog([1], bounds=(2, 3)).fun)
"""
    finished = run(sys.executable, "-c", script)
    assert (finished.stdout, finished.stderr) == ("2.0\n", "")


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
def test_the_interpreter_outlives_running_out_of_memory(tmp_path):
    models.write_qap(tmp_path / "large.dat", 26)
    finished = run(sys.executable, "-c", WITH_LITTLE_MEMORY, tmp_path / "large.dat", BAKERY)
    assert (finished.returncode, finished.stderr) == (0, "")
    *starved, last = finished.stdout.split()
    assert (set(starved), last) == ({"MemoryError", "memory_limit"}, "optimal")
