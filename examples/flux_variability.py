"""Flux variability analysis: the least and the greatest value of each of a model's columns.

    python examples/flux_variability.py iJO1366.mps --columns 200 --highs

Each solve differs from the last in one cost or in the sense, so it starts from the last basis.
`--highs` also runs the same loop in highspy, and compares the answers and the times.
"""

import argparse
import math
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import splitlp

Range = tuple[float, float]


def ranges(solver: splitlp.Solver, columns: Sequence[int]) -> list[Range]:
    def extreme(maximize: bool) -> float:
        solver.maximize = maximize
        solution = solver.solve()
        if solution.status == "unbounded":
            return math.inf if maximize else -math.inf
        if solution.status != "optimal":
            raise SystemExit(f"{solution.status}: {solution.message}")
        return float(solution.values[column])

    for column in np.flatnonzero(solver.cost).tolist():
        solver.set_cost(column, 0)
    found = []
    for column in columns:
        solver.set_cost(column, 1)
        found.append((extreme(maximize=False), extreme(maximize=True)))
        solver.set_cost(column, 0)
    return found


def ranges_by_highs(model: Path, columns: Sequence[int]) -> tuple[list[Range], float]:
    """The ranges, and the seconds that the loop took."""
    import highspy

    def extreme(sense: highspy.ObjSense) -> float:
        highs.changeObjectiveSense(sense)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kUnbounded:
            return math.inf if sense == highspy.ObjSense.kMaximize else -math.inf
        return float(highs.getObjectiveValue())

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(model))
    highs.changeObjectiveOffset(0)
    start, found = time.perf_counter(), []
    for column in np.flatnonzero(highs.getLp().col_cost_).tolist():
        highs.changeColCost(column, 0)
    for column in columns:
        highs.changeColCost(column, 1)
        found.append((extreme(highspy.ObjSense.kMinimize), extreme(highspy.ObjSense.kMaximize)))
        highs.changeColCost(column, 0)
    return found, time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("model", type=Path)
    parser.add_argument("--columns", type=int, default=200, help="how many, evenly spaced")
    parser.add_argument("--highs", action="store_true", help="compare with highspy")
    arguments = parser.parse_args()

    solver = splitlp.Solver.from_file(arguments.model)
    names = solver.column_names
    count = min(arguments.columns, len(names))
    columns = [at * len(names) // count for at in range(count)]
    if arguments.highs:
        with tempfile.TemporaryDirectory() as folder:
            # highspy reads fewer kinds of file.
            plain = Path(folder, "model.mps")
            solver.write(plain)
            expected, their_seconds = ranges_by_highs(plain, columns)

    start = time.perf_counter()
    found = ranges(solver, columns)
    seconds = time.perf_counter() - start
    for column, (least, greatest) in zip(columns, found, strict=True):
        print(f"{names[column]:30} {least:14.6g} {greatest:14.6g}")
    print(f"splitlp: {2 * count} solves in {seconds:.3f} s")
    if arguments.highs:
        print(f"highspy: {their_seconds:.3f} s, which is {their_seconds / seconds:.2f} times that")
        ends = zip(np.ravel(found), np.ravel(expected), strict=True)
        apart = max((abs(ours - theirs) for ours, theirs in ends if ours != theirs), default=0)
        print(f"the answers differ by at most {apart:.1e}")


if __name__ == "__main__":
    main()
