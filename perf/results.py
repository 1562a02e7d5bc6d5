"""A comparison's runs as a table, as CSV, and as a performance profile."""

import csv
import dataclasses
import itertools
import math
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean

from runs import Run

Results = dict[str, dict[str, Run]]
"""By model, then by solver. Every model has the same solvers."""

# Shorter times are noise, and Clp's clock does not resolve them.
_SHORTEST_SECONDS = 0.01
_OBJECTIVE_TOLERANCE = 1e-6
_LINE_STYLES = ("-", "--", ":", "-.")


def disagree(runs: dict[str, Run]) -> bool:
    """Whether the answers that the solvers claim for one model differ."""
    answers = [run for run in runs.values() if run.solved]
    if len({run.status for run in answers}) > 1:
        return True
    values = [run.objective for run in answers if run.objective is not None]
    return bool(values) and max(values) - min(values) > _OBJECTIVE_TOLERANCE * (1 + abs(values[0]))


def ratios(results: Results) -> dict[str, list[float]]:
    """For each solver, its time over the fastest on each model; infinite where it has no answer."""
    by_solver: dict[str, list[float]] = {}
    for runs in results.values():
        times = {
            solver: max(run.seconds or 0, _SHORTEST_SECONDS) if run.solved else math.inf
            for solver, run in runs.items()
        }
        for solver, time in times.items():
            ratio = time / min(times.values()) if time < math.inf else math.inf
            by_solver.setdefault(solver, []).append(ratio)
    return by_solver


def table(results: Results) -> str:
    """Plain text: a line for each run, and then one for each solver."""
    lines = [["model", "solver", "status", "seconds", "iterations", "PCG", "peak MiB"]]
    for model, runs in results.items():
        for solver, run in runs.items():
            figures = run.seconds, run.iterations, run.krylov_iterations, run.peak_mib
            cells = map(_figure, figures, (".3f", "d", "d", ".0f"))
            lines.append([model, solver, run.status, *cells])
    totals = [["solver", "solved", "time over the fastest (geometric mean, where solved)"]]
    for solver, all_ratios in ratios(results).items():
        logs = [math.log(ratio) for ratio in all_ratios if ratio < math.inf]
        mean = math.exp(sum(logs) / len(logs)) if logs else None
        totals.append([solver, f"{len(logs)} of {len(results)}", _figure(mean, ".2f")])
    doubts = [f"The answers differ on {model}.\n" for model in results if disagree(results[model])]
    return "\n".join([_aligned(lines, text_columns=3), _aligned(totals, text_columns=3), *doubts])


def speed_ups(results: Results, peers: Sequence[str]) -> str:
    """Plain text: the fastest peer's time over each other solver's, where both have answers."""
    by_solver: dict[str, list[float]] = {}
    for runs in results.values():
        times = {solver: run.seconds for solver, run in runs.items() if run.solved and run.seconds}
        # A method of splitlp can have a peer's name, but its label also names a back end.
        theirs = [label for label in times if label.rpartition(",")[0] in peers]
        fastest = min((times[label] for label in theirs), default=None)
        for solver, time in times.items():
            if fastest is not None and solver not in theirs:
                by_solver.setdefault(solver, []).append(fastest / time)
    lines = [["solver", "models", "speed-up over the fastest peer (geometric mean)", "least"]]
    for solver, gains in by_solver.items():
        lines.append([solver, str(len(gains)), f"{geometric_mean(gains):.2f}", f"{min(gains):.2f}"])
    return "\n" + _aligned(lines, text_columns=1) if by_solver else ""


def _figure(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def _aligned(lines: list[list[str]], text_columns: int) -> str:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    form = "  ".join(
        f"{{:{'<' if at < text_columns else '>'}{width}}}" for at, width in enumerate(widths)
    )
    return "".join(form.format(*line).rstrip() + "\n" for line in lines)


def write_csv(results: Results, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8", errors="replace") as file:
        writer = csv.writer(file)
        writer.writerow(["model", "solver", *(field.name for field in dataclasses.fields(Run))])
        for model, runs in results.items():
            for solver, run in runs.items():
                writer.writerow(map(_inert, [model, solver, *dataclasses.astuple(run)]))


def _inert(cell: object) -> object:
    """An apostrophe keeps a spreadsheet from taking text for a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell


def plot_profile(results: Results, path: Path) -> None:
    """The performance profile of Dolan and Moré."""
    from matplotlib.figure import Figure  # Late, for the reason that `runs.measure` gives.

    by_solver = ratios(results)
    finite = [ratio for ratio in itertools.chain(*by_solver.values()) if ratio < math.inf]
    edge = 1.3 * max([2.0, *finite])
    figure = Figure(figsize=(9, 5), layout="constrained")
    axes = figure.subplots()
    for at, (solver, own) in enumerate(by_solver.items()):
        steps = [1.0, *sorted(ratio for ratio in own if ratio < math.inf), edge]
        shares = [100 * sum(ratio <= step for ratio in own) / len(own) for step in steps]
        style = _LINE_STYLES[at % len(_LINE_STYLES)]
        axes.step(steps, shares, where="post", label=solver, linestyle=style, linewidth=2)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(1, edge), ylim=(-2, 102), title=f"Performance profile on {len(results)} models")
    axes.set_xlabel("time, as a multiple of the fastest solver's")
    axes.set_ylabel("models solved within that time, %")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper")
    figure.savefig(path, dpi=120)
