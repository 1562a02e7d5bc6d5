#!/usr/bin/env python3
"""Predict what a solve would gain from more cores than this machine has.

Each solve is planned for so many threads, but the parts of every parallel step run one after
another and are timed. The prediction is the serial time, plus each step's busiest thread, plus a
cost for each barrier. It leaves out memory bandwidth and moves between caches, so a predicted gain
is an upper limit. `splitlp cores MODEL` measures the true one.

examples:
  perf/cores.py models/
  perf/cores.py model.mps --threads 16 --stages --flags='--method hybrid'
"""

import argparse
import json
import math
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import runs

# `cargo bench --bench vector barrier` measures this for two threads. It is assumed to be paid
# again for each doubling of the threads.
BARRIER_MICROSECONDS = 0.5


@dataclass(frozen=True)
class Timing:
    """A stage of a rehearsed solve, or all of it, in seconds of one processor."""

    stage: str
    seconds: float
    shared_seconds: float
    slowest_seconds: float
    barriers: float

    def predicted(self, threads: int, barrier_microseconds: float) -> float:
        """The wall time on `threads` cores."""
        waiting = 1e-6 * barrier_microseconds * math.log2(threads) * self.barriers
        return self.seconds - self.shared_seconds + self.slowest_seconds + waiting

    def serial_share(self) -> float:
        """The share of the work that lies outside every parallel step."""
        return 1 - self.shared_seconds / self.seconds if self.seconds > 0 else 1

    def imbalance(self, threads: int) -> float:
        """The time of the parallel steps, over their time if all threads were equally busy."""
        return threads * self.slowest_seconds / self.shared_seconds if self.shared_seconds else 1


def total(stages: Sequence[Timing]) -> Timing:
    """The whole solve."""
    return Timing(
        "",
        sum(stage.seconds for stage in stages),
        sum(stage.shared_seconds for stage in stages),
        sum(stage.slowest_seconds for stage in stages),
        sum(stage.barriers for stage in stages),
    )


def rehearse(model: Path, threads: int, args: argparse.Namespace) -> list[Timing]:
    """The stages of one solve that is planned for `threads`."""
    command = [str(runs.PROGRAM), "solve", str(model.absolute()), "--json", "--quiet", "--rehearse"]
    command += ["--threads", str(threads), "--time-limit", str(args.time_limit), *args.flags]
    process = runs.measure(command, args.time_limit)
    if not (run := process.summary()).solved:
        raise SystemExit(f"error: {model}: {run.status} {run.message}".rstrip())
    return [Timing(**stage) for stage in json.loads(process.stdout)["rehearsal"]]


def predict(model: Path, args: argparse.Namespace) -> None:
    """Prints a line for each thread count. A gain is over a real run on one thread."""
    alone = total(rehearse(model, 1, args)).seconds
    for threads in args.threads:
        stages = rehearse(model, threads, args)
        for timing in [total(stages), *(stages if args.stages else [])]:
            seconds = timing.predicted(threads, args.barrier)
            name = f"  {timing.stage}" if timing.stage else runs.model_name(model)
            gain = "" if timing.stage else f"{alone / seconds:6.2f}"
            print(
                f"{name:30}{threads:8} {timing.seconds:8.3f} {timing.serial_share():7.0%}"
                f" {timing.imbalance(threads):10.2f} {timing.barriers:9.0f} {seconds:10.3f} {gain}",
                flush=True,
            )


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("models", nargs="+", type=Path, help="model files, or folders of them")
    parser.add_argument(
        "--threads",
        type=lambda text: [int(count) for count in text.split(",")],
        default="8,32",
        help="default: 8,32",
    )
    parser.add_argument("--flags", type=shlex.split, default=[], help="passed on to splitlp solve")
    parser.add_argument("--time-limit", type=float, default=3600, help="seconds for each run")
    parser.add_argument("--stages", action="store_true", help="predict each stage as well")
    parser.add_argument(
        "--barrier", type=float, default=BARRIER_MICROSECONDS, help="microseconds on two threads"
    )
    return parser.parse_args()


def main() -> None:
    args = parse_arguments()
    models = runs.find_models(args.models)
    print(f"{'model':30} threads     work  serial  imbalance  barriers  predicted   gain")
    for model in models:
        predict(model, args)


if __name__ == "__main__":
    main()
