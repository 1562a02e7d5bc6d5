"""`scipy.optimize.linprog`, solved by splitlp."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import OptimizeResult, OptimizeWarning

from ._solution import Solution, Vector, main_iterations
from ._solve import Settings, crossing_over, from_arrays, run

_SCIPY_METHODS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex")
_SCIPY_OPTIONS = {
    "maxiter": "max_iterations",
    "disp": "verbose",
    "tol": "tolerance",
    "ipm_optimality_tolerance": "tolerance",
}
_STATUS_CODES = {
    "optimal": 0,
    "iteration_limit": 1,
    "time_limit": 1,
    "infeasible": 2,
    "unbounded": 3,
}
_OTHER_TROUBLE = 4


class ArgumentError(ValueError, TypeError):
    """A bad argument. SciPy raises ValueError for some and TypeError for others: this is both."""


def linprog(
    c: ArrayLike,
    A_ub: Any = None,
    b_ub: ArrayLike | None = None,
    A_eq: Any = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str = "auto",
    callback: None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
) -> OptimizeResult:
    """Minimises `c @ x` subject to `A_ub @ x <= b_ub`, `A_eq @ x == b_eq` and `bounds`.

    The arguments and the result are those of `scipy.optimize.linprog`; the matrices may be dense
    or sparse. `method` is one of splitlp's, and any other of SciPy's means auto. `options` takes
    the keys of `Settings`, and SciPy's maxiter, disp, tol and ipm_optimality_tolerance. The solve
    ends at a vertex unless the option crossover is False. Callbacks and integer variables are
    refused, and `x0` is not used.
    """
    if callback is not None:
        raise NotImplementedError("splitlp.linprog takes no callback")
    if x0 is not None:
        warnings.warn("splitlp does not use x0", OptimizeWarning, stacklevel=2)
    try:
        if integrality is not None and np.any(integrality):
            raise ValueError(
                "splitlp has no integer variables: leave out integrality to relax them"
            )
        settings = _settings(method, options or {})
        cost = _as_vector("c", c)
        lower, upper = _bounds(bounds, cost.size)
        inequalities, limits = _rows("ub", A_ub, b_ub, cost.size)
        equations, targets = _rows("eq", A_eq, b_eq, cost.size)
        row_lower = np.concatenate([np.full(limits.size, -np.inf), targets])
        row_upper = np.concatenate([limits, targets])
        matrix = sparse.vstack([inequalities, equations], format="csr")
        model = from_arrays(cost, (lower, upper), matrix, (row_lower, row_upper))
        solution = run(model.solve, settings)
    except (TypeError, ValueError) as error:
        raise ArgumentError(str(error)) from error
    return _result(solution, lower, upper, row_upper, limits.size)


def _settings(method: str, options: Mapping[str, Any]) -> dict[str, Any]:
    settings = {"method": "auto" if method.lower() in _SCIPY_METHODS else method.lower()}
    for option, value in options.items():
        name = _SCIPY_OPTIONS.get(option, option)
        if name in Settings.__annotations__:
            settings[name] = value
        else:
            warnings.warn(f"splitlp ignores the option {option!r}", OptimizeWarning, stacklevel=3)
    return crossing_over(settings)


def _as_array(name: str, given: Any) -> Vector:
    try:
        return np.asarray(given, dtype=float)  # None becomes nan
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of numbers: {error}") from error


def _as_vector(name: str, given: ArrayLike) -> Vector:
    vector = np.atleast_1d(_as_array(name, given).squeeze())
    if vector.ndim != 1:
        raise ValueError(f"{name} must have one dimension, but its shape is {vector.shape}")
    if not np.isfinite(vector).all():
        raise ValueError(f"{name} must not hold inf, nan or None")
    return vector


def _rows(kind: str, matrix: Any, sides: ArrayLike | None, width: int) -> tuple[Any, Vector]:
    """`A_ub` and `b_ub`, or `A_eq` and `b_eq`, checked."""
    vector = _as_vector(f"b_{kind}", [] if sides is None else sides)
    if not sparse.issparse(matrix):
        matrix = _as_array(f"A_{kind}", [] if matrix is None else matrix)
        if matrix.size == vector.size == 0:
            matrix = matrix.reshape(0, width)
    if matrix.shape != (vector.size, width):
        raise ValueError(
            f"A_{kind} must have the shape {(vector.size, width)}, a row for each item of "
            f"b_{kind} and a column for each of c, not {matrix.shape}"
        )
    rows = sparse.csr_array(matrix, dtype=float)
    if not np.isfinite(rows.data).all():
        raise ValueError(f"A_{kind} must not hold inf, nan or None")
    return rows, vector


def _bounds(bounds: Any, width: int) -> tuple[Vector, Vector]:
    pairs = _as_array("bounds", [] if bounds is None else bounds)
    if pairs.size == 0:
        pairs = np.array([0, np.inf])
    if pairs.shape in ((2,), (1, 2), (2, 1)):
        pairs = np.tile(pairs.ravel(), (width, 1))
    if pairs.shape != (width, 2):
        raise ValueError(f"bounds must be one pair or {width} pairs, not of shape {pairs.shape}")
    lower, upper = np.where(np.isnan(pairs), [-np.inf, np.inf], pairs).T
    return lower, upper


def _result(
    solution: Solution, lower: Vector, upper: Vector, sides: Vector, inequalities: int
) -> OptimizeResult:
    x, reduced = solution.values, solution.reduced_costs
    slack, con = np.split(sides - solution.activities, [inequalities])
    ineq_duals, eq_duals = np.split(solution.duals, [inequalities])
    constraints = {
        "ineqlin": (slack, ineq_duals),
        "eqlin": (con, eq_duals),
        "lower": (x - lower, np.where(np.isfinite(lower), np.maximum(reduced, 0), 0)),
        "upper": (upper - x, np.where(np.isfinite(upper), np.minimum(reduced, 0), 0)),
    }

    def known(values: Vector) -> Vector | None:
        return None if solution.objective is None else values

    verdict = f"{solution.status}: {solution.message or 'the tolerance holds'}"
    return OptimizeResult(
        x=known(x),
        fun=solution.objective,
        slack=known(slack),
        con=known(con),
        success=solution.status == "optimal",
        status=_STATUS_CODES.get(solution.status, _OTHER_TROUBLE),
        message="; ".join([verdict, *solution.warnings]),
        nit=main_iterations(solution),
        crossover_nit=0 if solution.method == "simplex" else solution.simplex_iterations,
        **{
            name: OptimizeResult(residual=known(residual), marginals=known(marginals))
            for name, (residual, marginals) in constraints.items()
        },
    )
