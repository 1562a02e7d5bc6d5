"""splitlp as a solver for CVXPY: `problem.solve(solver=SPLITLP())`."""

from typing import Any, Unpack

import numpy as np
from cvxpy import settings as keys
from cvxpy.reductions.solution import Solution as CvxpySolution
from cvxpy.reductions.solution import failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.conic_solvers.highs_conif import HIGHS
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

from ._solution import Solution, Vector, main_iterations
from ._solve import Settings, from_arrays, run

__all__ = ["SPLITLP"]

_STATUSES = {
    "optimal": keys.OPTIMAL,
    "infeasible": keys.INFEASIBLE,
    "unbounded": keys.UNBOUNDED,
    "time_limit": keys.USER_LIMIT,
    "iteration_limit": keys.USER_LIMIT,
}


class SPLITLP(ConicSolver):
    """Solves the problems that CVXPY reduces to an LP.

    Settings may also be given to `Problem.solve`, except `method`, which CVXPY takes for itself.
    """

    # An older CVXPY takes the bounds out of the rows for a solver that says True here, and then
    # never hands them over. Its own LP solver shows whether it does.
    BOUNDED_VARIABLES = HIGHS.BOUNDED_VARIABLES

    def __init__(self, **settings: Unpack[Settings]) -> None:
        super().__init__()
        self._settings = settings

    def name(self) -> str:
        return "SPLITLP"

    def import_solver(self) -> None:
        """The solver came with this module."""

    def cite(self, data: Any) -> str:
        return "@misc{splitlp, title = {splitlp: an interior point solver for linear programs}}"

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Solution:
        """The rows are `A @ x == b` for the zero cone, and then `A @ x <= b`."""
        cost, sides = data[keys.C], data[keys.B]
        lower = upper = None
        if self.BOUNDED_VARIABLES:
            lower, upper = data[keys.LOWER_BOUNDS], data[keys.UPPER_BOUNDS]
        free = np.full(cost.size, np.inf)
        is_equation = np.arange(sides.size) < data[self.DIMS].zero
        settings = {"verbose": verbose, **self._settings, **solver_opts}
        settings.pop("use_quad_obj", None)  # CVXPY's own
        model = from_arrays(
            cost,
            (-free if lower is None else lower, free if upper is None else upper),
            data[keys.A],
            (np.where(is_equation, sides, -np.inf), sides),
        )
        return run(model.solve, settings)

    def invert(self, solution: Solution, inverse_data: Any) -> CvxpySolution:
        status = _STATUSES.get(solution.status, keys.SOLVER_ERROR)
        statistics = {
            keys.SOLVE_TIME: solution.seconds,
            keys.NUM_ITERS: main_iterations(solution),
            keys.EXTRA_STATS: solution,
        }
        if status in (keys.INFEASIBLE, keys.UNBOUNDED):
            failure = failure_solution(status, statistics)
            if solution.row_ray is not None:
                failure.dual_vars = self._multipliers(solution.row_ray, inverse_data)
            return failure
        if status == keys.SOLVER_ERROR or solution.objective is None:
            return failure_solution(keys.SOLVER_ERROR, statistics)
        return CvxpySolution(
            status,
            solution.objective + inverse_data[keys.OFFSET],
            {inverse_data[self.VAR_ID]: solution.values},
            self._multipliers(solution.duals, inverse_data),
            statistics,
        )

    def _multipliers(self, duals: Vector, inverse_data: Any) -> Any:
        """A Lagrange multiplier is minus the rate of change with the right-hand side."""
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        return get_dual_values(-duals, extract_dual_value, constraints)
