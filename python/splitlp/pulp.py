"""splitlp as a solver for PuLP: `problem.solve(SPLITLP())`."""

from itertools import chain
from typing import Any, Self, Unpack

import numpy as np
import pulp
from scipy import sparse

from ._solution import Solution
from ._solve import Settings, crossing_over, from_arrays, run

__all__ = ["SPLITLP"]

_STATUSES = {
    "optimal": pulp.LpStatusOptimal,
    "infeasible": pulp.LpStatusInfeasible,
    "unbounded": pulp.LpStatusUnbounded,
}


class SPLITLP(pulp.LpSolver):
    """Solves an `LpProblem` in memory, and sets `varValue`, `dj`, `pi` and `slack`.

    Integer variables are refused, unless `mip=False` asks for the relaxation. `msg` logs each
    iteration, and `timeLimit` is in seconds. The solve ends at a vertex unless `crossover=False`.
    """

    name = "SPLITLP"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        **settings: Unpack[Settings],
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **settings)

    def available(self) -> bool:
        return True

    def copy(self) -> Self:
        return type(self)(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: pulp.LpProblem) -> int:
        # `lp.isMIP()` would go through every entry once more to list these.
        variables = lp.variables()
        if self.mip and any(variable.cat == pulp.LpInteger for variable in variables):
            raise pulp.PulpSolverError(
                "splitlp has no integer variables: SPLITLP(mip=False) solves the relaxation"
            )
        if lp.sos1 or lp.sos2:
            raise pulp.PulpSolverError("splitlp has no special ordered sets")
        # Newer releases of PuLP list the constraints by a call; older ones hold a dict.
        rows = list(lp.constraints() if callable(lp.constraints) else lp.constraints.values())
        solution = self._solve(lp, variables, rows)

        # Without a point, nothing of an earlier solve may stay behind.
        found = solution.objective is not None
        for variable, value, cost in zip(
            variables, solution.values.tolist(), solution.reduced_costs.tolist(), strict=True
        ):
            variable.varValue, variable.dj = (value, cost) if found else (None, None)
        for row, activity, dual in zip(
            rows, solution.activities.tolist(), solution.duals.tolist(), strict=True
        ):
            row.slack, row.pi = (-row.constant - activity, dual) if found else (None, None)
        status: int = _STATUSES.get(solution.status, pulp.LpStatusNotSolved)
        lp.assignStatus(status)
        return status

    def _solve(self, lp: pulp.LpProblem, variables: list[Any], rows: list[Any]) -> Solution:
        # By identity: names may repeat, and `==` on variables builds a constraint.
        column_of = {id(variable): column for column, variable in enumerate(variables)}
        cost = np.zeros(len(variables))
        for variable, value in lp.objective.items():
            cost[column_of[id(variable)]] = value
        starts = np.cumsum([0, *map(len, rows)])
        terms = chain.from_iterable(row.keys() for row in rows)
        columns = np.fromiter(map(column_of.__getitem__, map(id, terms)), np.intp, starts[-1])
        values = np.fromiter(chain.from_iterable(row.values() for row in rows), float, starts[-1])
        shape = len(rows), len(variables)
        model = from_arrays(
            cost,
            _bounds([(variable.lowBound, variable.upBound) for variable in variables]),
            sparse.csr_array((values, columns, starts), shape=shape, dtype=float),
            _bounds([(row.getLb(), row.getUb()) for row in rows]),
            maximize=lp.sense == pulp.LpMaximize,
            offset=lp.objective.constant,
        )
        settings = {"verbose": self.msg, "time_limit": self.timeLimit, **self.optionsDict}
        return run(model.solve, crossing_over(settings))


def _bounds(pairs: list[tuple[float | None, float | None]]) -> tuple[list[float], list[float]]:
    return (
        [-np.inf if lower is None else lower for lower, _ in pairs],
        [np.inf if upper is None else upper for _, upper in pairs],
    )
