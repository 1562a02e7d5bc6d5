"""Other open solvers, on plain MPS.

As a script, `peers.py SOLVER FILE THREADS SECONDS CROSSOVER` runs HiGHS and prints JSON.
"""

import importlib.util
import json
import re
import shutil
import sys
import time
from pathlib import Path

from runs import Run, measure

CLP = ("clp", "clp-simplex")
PEERS = ("clp-simplex", "simplex", "ipx", "hipo", "clp")
THREADED = ("hipo",)

_CLP_STATUSES = {
    "Optimal": "optimal",
    "PrimalInfeasible": "infeasible",
    "DualInfeasible": "unbounded",
    "Stopped": "time_limit",
}


def installed(peer: str) -> bool:
    if peer in CLP:
        return shutil.which("clp") is not None
    # HiPO's libraries are a package of their own: highspy[extras].
    package = "highspy_extras" if peer == "hipo" else "highspy"
    return importlib.util.find_spec(package) is not None


def solve(peer: str, mps: Path, threads: int, time_limit: float, crossover: bool) -> Run:
    switch = "on" if crossover else "off"
    if peer in CLP:
        method = ["-crossover", switch, "-barrier"] if peer == "clp" else ["-solve"]
        return _clp(mps, time_limit, method)
    command = [sys.executable, __file__, peer, str(mps), str(threads), str(time_limit), switch]
    return measure(command, time_limit).summary()


def _clp(mps: Path, time_limit: float, method: list[str]) -> Run:
    # Clp passes over a file's OBJSENSE.
    with mps.open(errors="replace") as file:
        maximize = re.search(r"^OBJSENSE\s+MAX", file.read(4096).partition("\nROWS")[0], re.M)
    sense = "-maximize" if maximize else "-minimize"
    command = ["clp", str(mps), sense, "-seconds", str(time_limit), *method]
    process = measure(command, time_limit)
    found = re.search(r"(\w+) objective (\S+) - (\d+) iterations time ([\d.]+)", process.stdout)
    if found is None:
        return process.failure()
    status = _CLP_STATUSES.get(found[1], found[1].lower())
    return Run(
        status,
        seconds=float(found[4]),
        iterations=int(found[3]),
        objective=float(found[2]) if status == "optimal" else None,
        peak_mib=process.peak_mib,
    )


def _run_highs(solver: str, mps: str, threads: str, time_limit: str, crossover: str) -> None:
    import highspy

    highs = highspy.Highs()
    options: dict[str, str | int | float] = {
        "output_flag": False,
        "solver": solver,
        "run_crossover": crossover,
        "threads": int(threads),
    }
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            sys.exit(f"HiGHS refuses {name}={value}")
    if highs.readModel(mps) == highspy.HighsStatus.kError:
        sys.exit("HiGHS cannot read the model")
    # Only now, as the limit would stop the reader too.
    highs.setOptionValue("time_limit", float(time_limit))
    start = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - start
    info = highs.getInfo()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    summary = {
        "status": status.removesuffix(" reached").replace(" ", "_"),
        "objective": info.objective_function_value if status == "optimal" else None,
        "iterations": max(info.ipm_iteration_count, info.simplex_iteration_count),
        "seconds": seconds,
    }
    print(json.dumps(summary))


if __name__ == "__main__":
    _run_highs(*sys.argv[1:])
