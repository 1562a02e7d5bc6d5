#!/usr/bin/env python3
"""Bounds QAPLIB instances from their data files, and prints a Markdown table of the results.

example: qaplib.py qaplib/ --best qaplib/values.tsv --keep target/qaplib.jsonl
"""

import argparse
import csv
import json
import math
import re
import sys
from dataclasses import asdict, dataclass
from pathlib import Path

import runs


@dataclass(frozen=True)
class Result:
    """One instance, solved with `flags`. Its `seconds` include reading the data."""

    name: str
    flags: list[str]
    status: str
    size: int | None = None
    bound: float | None = None
    cost: float | None = None
    gap: float | None = None
    seconds: float | None = None
    peak_mib: float | None = None


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+", type=Path, help="data files, or folders of them")
    parser.add_argument("--relaxation", default="adams-johnson")
    parser.add_argument("--tolerance", type=float, default=1e-4)
    parser.add_argument("--time-limit", type=float, default=600, help="seconds for each instance")
    parser.add_argument("--threads", type=int, help="default: all cores")
    parser.add_argument("--stop-at-proof", action="store_true")
    parser.add_argument(
        "--best", type=Path, help="best known costs: a TSV file with the columns name and best"
    )
    parser.add_argument(
        "--keep",
        type=Path,
        help="add each result to this file, and skip what it holds for the same flags",
    )
    parser.add_argument("--kept-only", action="store_true", help="run nothing; show what is kept")
    return parser.parse_args()


def flags_of(args: argparse.Namespace) -> list[str]:
    flags = [f"--relaxation={args.relaxation}", f"--tolerance={args.tolerance:g}"]
    flags += [f"--time-limit={args.time_limit:g}"]
    flags += [f"--threads={args.threads}"] if args.threads is not None else []
    return flags + (["--stop-at-proof"] if args.stop_at_proof else [])


def solve(path: Path, flags: list[str], time_limit: float) -> Result:
    name = runs.model_name(path)
    command = [str(runs.PROGRAM), "solve", str(path.absolute()), "--format=qaplib", "--json", "-q"]
    process = runs.measure(command + flags, time_limit)
    run = process.summary()
    summary = json.loads(process.stdout) if run.seconds is not None else {}
    if not (found := summary.get("assignment")):
        print(f"{name}: {run.message or run.status}", file=sys.stderr)
        return Result(name, flags, run.status)
    return Result(
        name,
        flags,
        run.status,
        size=len(found["locations"]),
        bound=found["bound"],
        cost=found["cost"],
        gap=found["gap"],
        seconds=summary["seconds"] + summary["read_seconds"],
        peak_mib=process.peak_mib,
    )


def kept(path: Path | None, flags: list[str]) -> dict[str, Result]:
    """The results in `path` for these flags. A run that gave none is made again."""
    if path is None or not path.exists():
        return {}
    found = (Result(**json.loads(line)) for line in path.read_text().splitlines() if line)
    return {it.name: it for it in found if it.flags == flags and it.cost is not None}


def best_known(path: Path | None) -> dict[str, float]:
    if path is None:
        return {}
    with path.open(newline="") as file:
        return {row["name"]: float(row["best"]) for row in csv.DictReader(file, delimiter="\t")}


def number(value: float | None, style: str) -> str:
    return "" if value is None else format(value, style)


def percent(share: float | None) -> str:
    """Rounded up, so that only a share of zero shows as zero."""
    return "" if share is None else f"{math.ceil(1e4 * share) / 100:.2f}%"


def excess(cost: float | None, known: float | None) -> float | None:
    return None if cost is None or known is None else (cost - known) / max(abs(known), 1)


def table(results: list[Result], best: dict[str, float]) -> str:
    heading = ["instance", "n", "bound", "cost", "gap", "seconds", "MiB", "status"]
    heading += ["above best known"] if best else []
    lines = [heading, ["---" if it in ("instance", "status") else "---:" for it in heading]]
    for it in sorted(results, key=lambda it: (it.size or math.inf, it.name)):
        cells = [re.sub(r"([^\w .-])", r"\\\1", it.name), number(it.size, "d")]
        cells += [number(it.bound, ",.15g"), number(it.cost, ",.15g"), percent(it.gap)]
        cells += [number(it.seconds, ".1f"), number(it.peak_mib, ",.0f"), it.status]
        cells += [percent(excess(it.cost, best.get(it.name)))] if best else []
        lines.append(cells)
    return "\n".join("| " + " | ".join(cells) + " |" for cells in lines)


def main() -> None:
    args = arguments()
    flags, best = flags_of(args), best_known(args.best)
    known, results = kept(args.keep, flags), []
    for path in runs.find_models(args.instances):
        result = known.get(runs.model_name(path))
        if result is None and not args.kept_only:
            result = solve(path, flags, args.time_limit)
            print(table([result], best).rpartition("\n")[2], file=sys.stderr)
            if args.keep:
                with args.keep.open("a") as file:
                    print(json.dumps(asdict(result)), file=file)
        results += [result] if result else []
    print(table(results, best))


if __name__ == "__main__":
    main()
