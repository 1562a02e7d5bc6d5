"""A model that is kept, changed and solved again."""

import operator
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self, SupportsIndex, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._solution import Basis, BasisStatus, Solution, Vector
from ._solve import (
    FilePath,
    Format,
    Relaxation,
    Settings,
    crossing_over,
    from_arrays,
    read,
    run,
    split_log,
    warn,
)

Key = SupportsIndex | str
Entries = Mapping[Any, float] | Iterable[tuple[Key, float]]
Limits = tuple[ArrayLike | None, ArrayLike | None]


@dataclass(frozen=True, kw_only=True, eq=False)
class Conflict:
    """Rows and column bounds that cannot all hold."""

    rows: list[int]
    row_names: list[str]
    columns: list[int]
    """Those with a bound in the conflict."""
    column_names: list[str]
    is_irreducible: bool
    """Whether the rest is feasible without any one member. A limit may leave that unproven."""
    _model: _native.Model = field(repr=False)

    def write(self, path: FilePath) -> None:
        """Writes the conflict as a model of its own. The name ends in `.mps` or `.lp`."""
        warn(self._model.write(os.fspath(path)))


class Solver:
    """Keeps a model and its basis, so that a solve after a change takes a few pivots.

    A row or a column is given by its name, or by its index from 0. None is an absent bound.
    One thread at a time may use a solver. A copy, or a pickle, has a model and a basis of its own.
    """

    def __init__(
        self,
        cost: ArrayLike = (),
        matrix: Any = None,
        *,
        row_bounds: Limits = (None, None),
        column_bounds: Limits = (0, None),
        maximize: bool = False,
        offset: float = 0.0,
        column_names: Sequence[str] | None = None,
        row_names: Sequence[str] | None = None,
    ) -> None:
        """The objective is `cost @ x + offset`, and the rows are `matrix @ x`, dense or sparse.

        Bounds are (lower, upper), each an array or one number for all.
        """
        # Here, so that a program that reads its model from a file need not wait for SciPy.
        from scipy import sparse

        costs = np.asarray(cost, dtype=float)
        if matrix is None:
            matrix = np.empty((0, costs.size))
        elif not sparse.issparse(matrix):
            matrix = np.asarray(matrix, dtype=float)
        if costs.ndim != 1 or matrix.shape[1:] != costs.shape:
            raise ValueError(
                "cost must have one dimension, and matrix a column for each of its items, "
                f"but their shapes are {costs.shape} and {matrix.shape}"
            )
        model = from_arrays(
            costs,
            _spread("column_bounds", column_bounds, costs.size),
            sparse.csc_array(matrix),
            _spread("row_bounds", row_bounds, matrix.shape[0]),
            maximize=maximize,
            offset=offset,
            column_names=column_names,
            row_names=row_names,
        )
        self._keep(model)

    @classmethod
    def from_file(
        cls,
        path: FilePath,
        *,
        format: Format | None = None,
        relaxation: Relaxation = "adams-johnson",
    ) -> Self:
        """Reads a model as `solve_file` does."""
        solver = cls.__new__(cls)
        solver._keep(read(path, format, relaxation))
        return solver

    def _keep(self, model: _native.Model) -> None:
        self._solver = _native.Solver(model)
        column_names, row_names = model.names()
        self._columns, self._rows = _Names("column", column_names), _Names("row", row_names)

    def __getstate__(self) -> dict[str, Any]:
        """The model and the basis, and any attributes that the user or a subclass has added."""
        basis = self.basis
        if basis is not None:
            columns = _on_present_bounds(basis.columns, *self.column_bounds)
            basis = Basis(columns, _on_present_bounds(basis.rows, *self.row_bounds))
        own = {"_solver", "_columns", "_rows"}
        others = {name: value for name, value in vars(self).items() if name not in own}
        return {"model": self._solver.model(), "basis": basis, "attributes": others}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state["attributes"])
        self._keep(state["model"])
        if state["basis"] is not None:
            self.set_basis(state["basis"])

    @property
    def column_names(self) -> list[str]:
        return self._columns.names.copy()

    @property
    def row_names(self) -> list[str]:
        return self._rows.names.copy()

    @property
    def cost(self) -> Vector:
        """A copy of the costs."""
        return self._solver.cost()

    @property
    def column_bounds(self) -> tuple[Vector, Vector]:
        """Copies of the lower and the upper bounds."""
        return self._solver.column_bounds()

    @property
    def row_bounds(self) -> tuple[Vector, Vector]:
        """Copies of the lower and the upper bounds."""
        return self._solver.row_bounds()

    @property
    def maximize(self) -> bool:
        """The sense of the objective, which can be set."""
        return self._solver.maximize()

    @maximize.setter
    def maximize(self, maximize: bool) -> None:
        self._solver.set_maximize(bool(maximize))

    @property
    def basis(self) -> Basis | None:
        """Where the next solve starts."""
        statuses = self._solver.basis()
        return None if statuses is None else Basis(*statuses)

    def set_basis(self, basis: Basis) -> None:
        """The next solve repairs, with a warning, a basis that is singular or does not fit."""
        self._solver.set_basis(basis)

    def set_cost(self, column: Key, cost: float) -> None:
        self._solver.set_cost(self._columns.index(column), cost)

    def set_column_bounds(self, column: Key, lower: float | None, upper: float | None) -> None:
        self._solver.set_column_bounds(self._columns.index(column), _pair(lower, upper))

    def set_row_bounds(self, row: Key, lower: float | None, upper: float | None) -> None:
        self._solver.set_row_bounds(self._rows.index(row), _pair(lower, upper))

    def add_row(
        self,
        entries: Entries = (),
        *,
        lower: float | None = None,
        upper: float | None = None,
        name: str = "",
    ) -> int:
        """Adds a row with the entries `{column: value}`, and returns its index."""
        added = self._solver.add_row(name, _pair(lower, upper), self._columns.entries(entries))
        return self._rows.add(added)

    def add_column(
        self,
        entries: Entries = (),
        *,
        cost: float = 0.0,
        lower: float | None = 0.0,
        upper: float | None = None,
        name: str = "",
    ) -> int:
        """Adds a column with the entries `{row: value}`, and returns its index."""
        bounds = _pair(lower, upper)
        added = self._solver.add_column(name, cost, bounds, self._rows.entries(entries))
        return self._columns.add(added)

    def solve(self, **settings: Unpack[Settings]) -> Solution:
        """Solves from the basis, if there is one, and keeps the new basis.

        With `crossover=False` it solves afresh, and neither uses nor changes the basis.
        """
        return run(
            self._solver.solve,
            crossing_over(settings),
            warns=True,
            column_names=self.column_names,
            row_names=self.row_names,
        )

    def find_conflict(self, **settings: Unpack[Settings]) -> Conflict | None:
        """An irreducible infeasible part of the model, or None if the model is feasible.

        Solves first if need be. Raises RuntimeError if that ends with no verdict.
        """
        found, notes = self._solver.find_conflict(*split_log(settings))
        warn(notes)
        if found is None:
            return None
        model, rows, columns, is_irreducible = found
        return Conflict(
            rows=rows,
            row_names=[self._rows.names[row] for row in rows],
            columns=columns,
            column_names=[self._columns.names[column] for column in columns],
            is_irreducible=is_irreducible,
            _model=model,
        )

    def write(self, path: FilePath) -> None:
        """Writes the model. The name ends in `.mps` or `.lp`, then `.gz` or `.bz2` if wanted."""
        warn(self._solver.write(os.fspath(path)))

    def read_basis(self, path: FilePath) -> None:
        """Sets the basis from an MPS basis file. Rows and columns are matched by name."""
        warn(self._solver.read_basis(os.fspath(path)))

    def write_basis(self, path: FilePath) -> None:
        """Writes an MPS basis file. Raises ValueError if there is no basis."""
        warn(self._solver.write_basis(os.fspath(path)))


class _Names:
    """The names of the rows or of the columns, and the way from a name to its index."""

    def __init__(self, kind: str, names: list[str]) -> None:
        self.names = names
        self._kind = kind
        # Filled as far as look-ups need it. None marks a name that several share.
        self._indices: dict[str, int | None] = {}
        self._indexed = 0

    def add(self, name: str) -> int:
        self.names.append(name)
        return len(self.names) - 1

    def index(self, key: Key) -> int:
        if not isinstance(key, str):
            index = operator.index(key)
            if not 0 <= index < len(self.names):
                raise IndexError(f"there is no {self._kind} {index}: there are {len(self.names)}")
            return index
        for at in range(self._indexed, len(self.names)):
            self._indices[self.names[at]] = None if self.names[at] in self._indices else at
        self._indexed = len(self.names)
        found = self._indices.get(key)
        if found is None:
            count = "more than one" if key in self._indices else "no"
            raise KeyError(f"{count} {self._kind} is named {key!r}")
        return found

    def entries(self, given: Entries) -> list[tuple[int, float]]:
        pairs = given.items() if isinstance(given, Mapping) else given
        return [(self.index(key), value) for key, value in pairs]


def _on_present_bounds(
    statuses: Sequence[BasisStatus], lower: Vector, upper: Vector
) -> list[BasisStatus]:
    """`statuses`, with each variable moved to another bound if a change has removed its own.

    A solver makes that move in silence, but would warn of it in a basis that it is given.
    """
    moved = list(statuses)
    # A basis that the user has set may be of any length.
    for at, (status, has_lower, has_upper) in enumerate(
        zip(statuses, np.isfinite(lower).tolist(), np.isfinite(upper).tolist(), strict=False)
    ):
        if status != "basic" and not (status == "upper" and has_upper):
            moved[at] = "lower" if has_lower else "upper" if has_upper else "zero"
    return moved


def _pair(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -np.inf if lower is None else lower, np.inf if upper is None else upper


def _spread(name: str, bounds: Limits, count: int) -> tuple[Vector, Vector]:
    """The lower and the upper bounds, as `count` numbers each."""

    def side(given: ArrayLike | None, absent: float) -> Vector:
        items = np.asarray(given)
        if items.shape not in ((), (count,)):
            raise ValueError(f"each side of {name} must be 1 or {count} numbers, not {items.shape}")
        if items.dtype == object:
            items = np.array([absent if item is None else item for item in items.flat])
        return np.full(count, items, dtype=float)

    lower, upper = bounds
    return side(lower, -np.inf), side(upper, np.inf)
