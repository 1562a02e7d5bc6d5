#!/usr/bin/env python3
"""Compare splitlp's methods, back ends and thread counts, and other solvers, on some models.

Writes table.txt, results.csv and profile.png. Times leave out reading the model. Peak memory is
that of the whole process, which for HiGHS includes Python; it never reads below this script's own,
about 15 MiB. Exits with 1 if answers differ.

examples:
  perf/compare.py models/
  perf/compare.py models/ --methods hybrid --backends rust --threads 1,4,16 --peers ipx
"""

import argparse
import importlib.util
import math
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import peers
import results
import runs

METHODS = ("hybrid", "direct", "auto", "splitting", "first-order", "simplex")
LEAST_PATIENCE_SECONDS = 1.0
BACKEND_FEATURES = {"rust": "", "blas": "blas"}


def main() -> None:
    args = parse_arguments()
    models = runs.find_models(args.models)
    names = [runs.model_name(model) for model in models]
    args.output.mkdir(parents=True, exist_ok=True)
    found: results.Results = {}
    with tempfile.TemporaryDirectory() as scratch:
        programs = find_programs(args, Path(scratch))
        for model, short in zip(models, names, strict=True):
            name = short if names.count(short) == 1 else str(model)
            found[name] = {}
            for solver, run in run_all(model, programs, args, Path(scratch)):
                print(f"{name}, {solver}: {run.status} {run.message}".rstrip(), file=sys.stderr)
                found[name][solver] = run
            # After each model, so that a long comparison that is stopped leaves what it has.
            results.write_csv(found, args.output / "results.csv")
    table = results.table(found) + results.speed_ups(found, args.peers)
    (args.output / "table.txt").write_text(table, encoding="utf-8", errors="replace")
    results.plot_profile(found, args.output / "profile.png")
    print(f"\n{table}\nThe table, the CSV and the plot are in {args.output}")
    sys.exit(any(map(results.disagree, found.values())))


def run_all(
    model: Path, programs: dict[str, Path], args: argparse.Namespace, scratch: Path
) -> Iterator[tuple[str, runs.Run]]:
    for backend, program in programs.items():
        for method in args.methods:
            for threads in args.threads:
                flags = ["--method", method, "--threads", str(threads)]
                flags += ["--crossover"] * args.crossover
                label = f"{method}, {backend}, {_threads(threads)}"
                yield label, runs.solve(model, flags, args.time_limit, program)
    if not args.peers:
        return
    # The peers get the very LP that splitlp reads, whatever its format and compression.
    mps = scratch / "model.mps"
    command = [str(next(iter(programs.values()))), "convert", str(model.absolute()), str(mps)]
    converted = subprocess.run(command, capture_output=True, check=False).returncode == 0
    unread = runs.Run("error", message="the model cannot be converted to MPS")
    limit = args.time_limit
    for peer in args.peers:
        for threads in args.threads if peer in peers.THREADED else [1]:
            run = peers.solve(peer, mps, threads, limit, args.crossover) if converted else unread
            if run.solved and run.seconds is not None:
                limit = min(limit, max(args.patience * run.seconds, LEAST_PATIENCE_SECONDS))
            yield f"{peer}, {_threads(threads)}", run


def _threads(count: int) -> str:
    return "1 thread" if count == 1 else f"{count} threads"


def find_programs(args: argparse.Namespace, scratch: Path) -> dict[str, Path]:
    """The programs given, or else a build for each back end."""
    if args.program:
        return {label: Path(path).absolute() for label, path in args.program}
    programs = {}
    # Pure Rust is last, so that the target folder is left with the default program.
    for backend in sorted(args.backends or BACKEND_FEATURES):
        command = ["cargo", "build", "--release", "--features", BACKEND_FEATURES[backend]]
        if subprocess.run(command, cwd=runs.ROOT, check=False).returncode == 0:
            target = runs.ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
            programs[backend] = shutil.copy(target / "release" / "splitlp", scratch / backend)
        elif backend == "blas" and not args.backends:
            print("warning: leaving out BLAS, which needs OpenBLAS and OpenSSL", file=sys.stderr)
        else:
            sys.exit(f"error: the {backend} back end does not build")
    return {backend: Path(program) for backend, program in programs.items()}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("models", nargs="+", type=Path, help="folders of models, or model files")
    add(
        "--methods", type=_some_of(METHODS), default=METHODS[:3], help="default: hybrid,direct,auto"
    )
    add("--threads", type=_counts, default=f"1,{os.cpu_count() or 1}", help="default: 1,all cores")
    add(
        "--peers",
        type=_peers,
        help=f"none, or of {','.join(peers.PEERS)}; default: those installed",
    )
    add("--crossover", action="store_true", help="every solver ends at a vertex")
    add(
        "--patience",
        type=float,
        default=math.inf,
        metavar="K",
        help="stop a peer at K times the time of the fastest peer before it; default: never",
    )
    add("--time-limit", type=float, default=600, metavar="S", help="for each run; default: 600")
    add(
        "--output",
        type=Path,
        default=runs.ROOT / "target" / "compare",
        metavar="FOLDER",
        help="default: target/compare",
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add("--backends", type=_some_of(list(BACKEND_FEATURES)), help="to build; default: rust,blas")
    add(
        "--program",
        nargs=2,
        action="append",
        metavar=("LABEL", "PATH"),
        help="a splitlp that is already built; repeatable",
    )
    args = parser.parse_args()

    if not 0 < args.time_limit < math.inf:
        parser.error("--time-limit must be a number of seconds above 0")
    if not args.patience >= 1:
        parser.error("--patience must be at least 1")
    if args.peers is None:
        args.peers = list(filter(peers.installed, peers.PEERS))
    if missing := [peer for peer in args.peers if not peers.installed(peer)]:
        parser.error(f"not installed: {', '.join(missing)}; see highspy[extras] and coinor-clp")
    if importlib.util.find_spec("matplotlib") is None:
        parser.error("the plot needs matplotlib: pip install matplotlib")
    return args


def _some_of(choices: Sequence[str]) -> Callable[[str], list[str]]:
    def parse(text: str) -> list[str]:
        words = list(dict.fromkeys(text.split(",")))
        if not set(words) <= set(choices):
            raise argparse.ArgumentTypeError(f"expected one or more of {','.join(choices)}")
        return words

    return parse


def _peers(text: str) -> list[str]:
    return [] if text == "none" else _some_of(peers.PEERS)(text)


def _counts(text: str) -> list[int]:
    words = text.split(",")
    if not all(word.isdecimal() and int(word) > 0 for word in words):
        raise argparse.ArgumentTypeError("expected thread counts such as 1,4,16")
    return sorted(set(map(int, words)))


if __name__ == "__main__":
    try:
        main()
    except OSError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
