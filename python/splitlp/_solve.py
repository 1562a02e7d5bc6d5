"""Settings, solutions, and the two ways to the native solver: from a file and from arrays."""

import os
import sys
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from . import _native

Vector = NDArray[np.float64]


class Settings(TypedDict, total=False):
    """The keyword arguments that steer a solve. None stands for the default."""

    method: Literal["auto", "hybrid", "direct", "splitting"] | None
    """How Newton systems are solved. Default: auto."""
    tolerance: float | None
    """Relative feasibility and gap, on the model as given. Default: 1e-8."""
    threads: int | None
    """Default: all cores."""
    time_limit: float | None
    """In seconds. Default: no limit."""
    max_iterations: int | None
    """Default: 1000."""
    memory_limit: float | None
    """Bytes that a factor may take. Default: the memory available."""
    presolve: bool | None
    """Default: True."""
    verbose: bool | None
    """Whether to log each iteration to `sys.stderr`. Default: False."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution:
    """The outcome of a solve. After a limit or trouble it holds the best point found."""

    status: str
    """optimal, infeasible, unbounded, time_limit, iteration_limit, memory_limit or
    numerical_trouble."""
    message: str | None
    """Why the solve ended so, for any status but optimal."""
    objective: float | None
    """None for an infeasible or unbounded model, or before the first iterate."""
    column_names: list[str] = field(default_factory=list, repr=False)
    values: Vector = field(repr=False)
    reduced_costs: Vector = field(repr=False)
    """`cost - A.T @ duals`, in either sense."""
    column_ray: Vector | None = field(repr=False)
    """For an unbounded model, a direction that improves the objective without end."""
    row_names: list[str] = field(default_factory=list, repr=False)
    activities: Vector = field(repr=False)
    duals: Vector = field(repr=False)
    """The rate of change of the objective with each row's bound."""
    row_ray: Vector | None = field(repr=False)
    """For an infeasible model, a Farkas vector; a positive entry leans on a row's lower bound."""
    primal_residual: float
    dual_residual: float
    gap: float
    method: str
    """The method that finished the solve."""
    iterations: int
    krylov_iterations: int
    switch_iteration: int | None
    """The first iteration with the splitting preconditioner."""
    seconds: float
    """Wall time, without reading the model."""


def solve_file(
    path: str | os.PathLike[str],
    *,
    format: Literal["mps", "lp", "qaplib"] | None = None,
    relaxation: Literal["adams-johnson", "padberg-rijal"] = "adams-johnson",
    **settings: Unpack[Settings],
) -> Solution:
    """Solves an MPS or CPLEX LP file, or the relaxation of QAPLIB data, plain or compressed.

    The format is found from the content unless `format` names it. Raises OSError if the file
    cannot be read, and ValueError, with the line and the cause, if it holds no LP.
    """
    model, notes = _native.read(os.fspath(path), format, relaxation)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    fields = _solve(model, settings)
    return Solution(**fields, column_names=model.column_names(), row_names=model.row_names())


def solve_arrays(
    cost: ArrayLike,
    column_bounds: tuple[ArrayLike, ArrayLike],
    matrix: Any,
    row_bounds: tuple[ArrayLike, ArrayLike],
    settings: Mapping[str, Any],
    *,
    maximize: bool = False,
) -> Solution:
    """Bounds are (lower, upper). The solution has no names."""
    columns = sparse.csc_array(matrix)
    model = _native.from_columns(
        _vector(cost),
        (_vector(column_bounds[0]), _vector(column_bounds[1])),
        (columns.indptr.astype(np.uintp), columns.indices.astype(np.uintp), _vector(columns.data)),
        (_vector(row_bounds[0]), _vector(row_bounds[1])),
        maximize,
    )
    return Solution(**_solve(model, settings))


def _vector(values: ArrayLike) -> Vector:
    return np.require(values, np.float64, ["C_CONTIGUOUS", "ALIGNED"])


def _solve(model: _native.Model, settings: Mapping[str, Any]) -> dict[str, Any]:
    native = dict(settings)
    verbose = native.pop("verbose", False)
    fields = _native.solve(model, native, _log if verbose else None)
    if verbose:
        _log(f"splitlp: {fields['status']}: {fields['message'] or fields['objective']}")
    return fields


def _log(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
