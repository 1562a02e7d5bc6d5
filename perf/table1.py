#!/usr/bin/env python3
"""Reruns the paper's Table 1: the time of its standard version and of each variant, by model."""

import argparse
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import geometric_mean

import results
import runs
from runs import Run

VARIANTS = {
    "Separ": "splitting-only",
    "NRefat": "no-refactor",
    "B": "new-basis-each-iteration",
    "Unit": "no-singletons",
    "NChave": "no-key-columns",
    "Match": "matching",
    "LUInc": "incomplete-lu",
    "NLI": "no-independent-reorder",
    "NReord": "no-fill-reorder",
    "Adjust": "optimal-adjustment",
}
COLUMNS = {
    "standard": ["--preset", "paper"],
    **{column: ["--variant", variant] for column, variant in VARIANTS.items()},
    "fast": ["--method", "hybrid"],
}
# Times within this factor of each other count as equal.
NOISE = 1.1

Row = dict[str, Run]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="+", type=Path, help="model files, or folders of them")
    parser.add_argument("--time-limit", type=float, default=1800, help="seconds for each run")
    parser.add_argument("--threads", type=int, default=1, help="for each run")
    parser.add_argument("--jobs", type=int, default=1, help="runs at once; more add noise")
    parser.add_argument(
        "--standard-only",
        nargs="*",
        default=[],
        metavar="NAME",
        help="models on which to skip the variants",
    )
    return parser.parse_args()


def cell(run: Run | None) -> str:
    if run is None:
        return ""
    return f"{run.seconds:.3g}" if run.solved else "*"


def line(cells: list[str]) -> str:
    return "| " + " | ".join(cells) + " |"


def summary(column: str, rows: list[Row]) -> list[str]:
    """How a column fares beside the standard one, on the models that the standard one solves."""
    pairs = [(row["standard"], row[column]) for row in rows if column in row]
    pairs = [(standard, run) for standard, run in pairs if standard.solved]
    ratios = [
        run.seconds / standard.seconds
        for standard, run in pairs
        if run.solved and run.seconds and standard.seconds
    ]
    slower = sum(ratio > NOISE for ratio in ratios)
    faster = sum(ratio < 1 / NOISE for ratio in ratios)
    shares = [f"{count / max(len(pairs), 1):.0%}" for count in (slower, faster)]
    failed = f"{(len(pairs) - len(ratios)) / max(len(pairs), 1):.0%}"
    return [column, *shares, failed, f"{geometric_mean(ratios):.2f}" if ratios else ""]


def main() -> None:
    args = arguments()
    models = runs.find_models(args.models)
    print(line(["model", *COLUMNS]))
    print(line(["---"] * (len(COLUMNS) + 1)))
    rows: dict[str, Row] = {}
    with ThreadPoolExecutor(args.jobs) as pool:
        started = {
            runs.model_name(model): {
                column: pool.submit(
                    runs.solve, model, [*flags, "--threads", str(args.threads)], args.time_limit
                )
                for column, flags in COLUMNS.items()
                if column not in VARIANTS or runs.model_name(model) not in args.standard_only
            }
            for model in models
        }
        for name, futures in started.items():
            rows[name] = {column: future.result() for column, future in futures.items()}
            print(line([name, *(cell(rows[name].get(column)) for column in COLUMNS)]), flush=True)

    print("\n" + line(["column", "slower", "faster", "failed", "mean time ratio"]))
    print(line(["---"] * 5))
    for column in list(COLUMNS)[1:]:
        print(line(summary(column, list(rows.values()))))
    if suspects := [name for name, row in rows.items() if results.disagree(row)]:
        raise SystemExit(f"error: the answers differ on {', '.join(suspects)}")


if __name__ == "__main__":
    main()
