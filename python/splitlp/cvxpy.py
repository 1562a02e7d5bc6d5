"""splitlp as a solver for CVXPY: `problem.solve(solver=SPLITLP())`."""

from typing import Any, Unpack

import numpy as np
from cvxpy import settings as keys
from cvxpy.reductions.solution import Solution as CvxpySolution
from cvxpy.reductions.solution import failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values

from ._solve import Settings, Solution, solve_arrays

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

    BOUNDED_VARIABLES = True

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
        lower, upper = data.get(keys.LOWER_BOUNDS), data.get(keys.UPPER_BOUNDS)
        free = np.full(cost.size, np.inf)
        is_equation = np.arange(sides.size) < data[self.DIMS].zero
        settings = {"verbose": verbose, **self._settings, **solver_opts}
        settings.pop("use_quad_obj", None)  # CVXPY's own
        return solve_arrays(
            cost,
            (-free if lower is None else lower, free if upper is None else upper),
            data[keys.A],
            (np.where(is_equation, sides, -np.inf), sides),
            settings,
        )

    def invert(self, solution: Solution, inverse_data: Any) -> CvxpySolution:
        status = _STATUSES.get(solution.status, keys.SOLVER_ERROR)
        statistics = {
            keys.SOLVE_TIME: solution.seconds,
            keys.NUM_ITERS: solution.iterations,
            keys.EXTRA_STATS: solution,
        }
        if status in (keys.INFEASIBLE, keys.UNBOUNDED):
            return failure_solution(status, statistics)
        if status == keys.SOLVER_ERROR or solution.objective is None:
            return failure_solution(keys.SOLVER_ERROR, statistics)
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        return CvxpySolution(
            status,
            solution.objective + inverse_data[keys.OFFSET],
            {inverse_data[self.VAR_ID]: solution.values},
            # A Lagrange multiplier is minus the rate of change with the right-hand side.
            get_dual_values(-solution.duals, extract_dual_value, constraints),
            statistics,
        )
