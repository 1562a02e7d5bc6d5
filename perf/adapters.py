"""Times each modelling tool's adapter for splitlp beside its adapter for HiGHS.

An adapter's own time is the tool's whole solve call less the time within the solver. For
pyomo-ampl nothing is taken off, since the solver is another process.
"""

import argparse
import gc
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest import mock

import highspy
import numpy as np
from scipy import sparse
from scipy.optimize._highspy import _core as scipys_highs

import splitlp
from modelling import TOOLS, Lp, Tool

ENTRIES_PER_ROW = 20


def easy_lp(entries: int) -> Lp:
    """Presolve settles it, so that the solvers' times are small beside the adapters'."""
    rng = np.random.default_rng(1)
    rows = entries // ENTRIES_PER_ROW
    columns = 2 * rows
    band = columns // ENTRIES_PER_ROW
    indices = rng.integers(band, size=(rows, ENTRIES_PER_ROW)) + band * np.arange(ENTRIES_PER_ROW)
    values = rng.uniform(1, 2, indices.size)
    starts = ENTRIES_PER_ROW * np.arange(rows + 1)
    matrix = sparse.csr_array((values, indices.ravel(), starts), shape=(rows, columns))
    cost, lower = rng.uniform(1, 2, (2, columns))
    return Lp(cost, lower, lower + 5, matrix, np.full(rows, -np.inf), matrix @ lower + 1)


@contextmanager
def solver_times() -> Iterator[list[float]]:
    """Collects the seconds of each solve by either solver."""
    seconds: list[float] = []

    def timed(run: Callable[[Any], object]) -> Callable[[Any], object]:
        def timed_run(highs: Any) -> object:
            start = time.perf_counter()
            status = run(highs)
            seconds.append(time.perf_counter() - start)
            return status

        return timed_run

    def solution(**fields: Any) -> splitlp.Solution:
        seconds.append(fields["seconds"])
        return kind(**fields)

    kind = splitlp.Solution
    with ExitStack() as patches:
        patches.enter_context(mock.patch("splitlp._solve.Solution", solution))
        for highs in (highspy.Highs, scipys_highs._Highs):
            patches.enter_context(mock.patch.object(highs, "run", timed(highs.run)))
        yield seconds


def own_seconds(tool: type[Tool], lp: Lp, *, with_highs: bool) -> float:
    """On a model of its own, since some tools keep what they have compiled."""
    model = tool(lp)
    gc.collect()
    with solver_times() as inside:
        start = time.perf_counter()
        status = model.solve_with_highs() if with_highs else model.solve()
        seconds = time.perf_counter() - start
    if not np.isclose(model.answer()["objective"], lp.cost @ lp.lower):
        raise RuntimeError(f"{tool.__name__} gave a wrong objective, with the status {status}")
    return seconds - sum(inside)


def least_seconds(tool: type[Tool], lp: Lp, repeats: int, *, with_highs: bool) -> float:
    # A small model pays for the imports.
    own_seconds(tool, easy_lp(1000), with_highs=with_highs)
    return min(own_seconds(tool, lp, with_highs=with_highs) for _ in range(repeats))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tools", nargs="*", metavar="TOOL", help=f"of {', '.join(TOOLS)}")
    parser.add_argument("--entries", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3, help="the least time counts")
    arguments = parser.parse_args()
    if unknown := set(arguments.tools) - set(TOOLS):
        parser.error(f"there is no tool {min(unknown)}")
    logging.disable(logging.INFO)

    lp = easy_lp(arguments.entries)
    print(f"{'tool':12}{'splitlp, s':>12}{'HiGHS, s':>12}{'HiGHS / splitlp':>18}")
    for name in arguments.tools or TOOLS:
        ours, theirs = (
            least_seconds(TOOLS[name], lp, arguments.repeats, with_highs=with_highs)
            for with_highs in (False, True)
        )
        print(f"{name:12}{ours:12.3f}{theirs:12.3f}{theirs / ours:18.1f}", flush=True)


if __name__ == "__main__":
    main()
