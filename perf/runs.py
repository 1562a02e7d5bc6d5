"""Runs one solver on one model, in a process of its own, and measures it."""

import json
import os
import signal
import subprocess
import tempfile
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = Path(os.environ.get("SPLITLP", ROOT / "target" / "release" / "splitlp"))
ANSWERS = ("optimal", "infeasible", "unbounded")

_COMPRESSIONS = (".gz", ".bz2", ".xz", ".zst")
_FORMATS = (".mps", ".lp", ".dat")
# A time limit leaves out reading the model, so a process gets this much longer.
_GRACE_SECONDS = 60


@dataclass(frozen=True)
class Run:
    """How a solve went. `seconds` leaves out reading the model; `peak_mib` does not."""

    status: str
    seconds: float | None = None
    iterations: int | None = None
    krylov_iterations: int | None = None
    objective: float | None = None
    peak_mib: float | None = None
    message: str = ""

    @property
    def solved(self) -> bool:
        """Whether the solver claims an answer."""
        return self.status in ANSWERS


@dataclass(frozen=True)
class Process:
    """What a finished process left."""

    stdout: str
    stderr: str
    code: int
    peak_mib: float
    overran: bool

    def failure(self) -> Run:
        """The run of a process that gave no result."""
        if self.overran:
            return Run("time_limit", peak_mib=self.peak_mib)
        last_line = self.stderr.strip().rpartition("\n")[2]
        return Run("error", message=last_line or f"exit code {self.code}")

    def summary(self) -> Run:
        """The run that the last line of standard output describes, in the program's JSON."""
        try:
            fields = json.loads(self.stdout.strip().rpartition("\n")[2])
        except json.JSONDecodeError:
            return self.failure()
        return Run(
            status=fields["status"],
            seconds=fields["seconds"],
            iterations=fields["iterations"],
            krylov_iterations=fields.get("krylov_iterations"),
            objective=fields["objective"],
            peak_mib=self.peak_mib,
            message=fields.get("message") or "",
        )


def solve(model: Path, flags: Sequence[str], time_limit: float, program: Path = PROGRAM) -> Run:
    """Runs `splitlp solve` with further flags."""
    command = [str(program), "solve", str(model.absolute()), "--json", "--quiet"]
    return measure([*command, "--time-limit", str(time_limit), *flags], time_limit).summary()


def measure(command: Sequence[str], time_limit: float) -> Process:
    """Runs a command, and kills it if it goes far past the limit.

    Linux starts a child's peak memory at its parent's size: import large packages after the runs.
    """
    with tempfile.TemporaryFile() as stdout, tempfile.TemporaryFile() as stderr:
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr)
        overran = threading.Event()

        def kill() -> None:
            overran.set()
            os.kill(child.pid, signal.SIGKILL)

        watchdog = threading.Timer(min(time_limit + _GRACE_SECONDS, threading.TIMEOUT_MAX), kill)
        watchdog.start()
        try:
            # Unlike Popen.wait, this gives the memory of this child alone.
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode = os.waitstatus_to_exitcode(status)
        finally:
            watchdog.cancel()
            child.kill()
        stdout.seek(0)
        stderr.seek(0)
        out, err = (file.read().decode(errors="replace") for file in (stdout, stderr))
    return Process(out, err, child.returncode, usage.ru_maxrss / 1024, overran.is_set())


def model_name(path: Path) -> str:
    """`nug12` for `qap/nug12.mps.bz2`."""
    return _uncompressed(path).stem


def find_models(paths: Sequence[Path]) -> list[Path]:
    """The files among `paths`, and the model files directly inside the folders among them."""
    models: list[Path] = []
    for path in paths:
        if path.is_dir():
            files = (file for file in sorted(path.iterdir()) if file.is_file())
            models += (file for file in files if _uncompressed(file).suffix.lower() in _FORMATS)
        elif path.is_file():
            models.append(path)
        else:
            raise SystemExit(f"error: {path}: no such file or folder")
    if not models:
        raise SystemExit(f"error: found no {', '.join(_FORMATS)} file, plain or compressed")
    return list(dict.fromkeys(models))


def _uncompressed(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in _COMPRESSIONS else path
