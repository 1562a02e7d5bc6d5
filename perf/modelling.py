"""One LP, written in each modelling tool, and solved there by splitlp or by the tool's HiGHS.

The tests compare the answers, and adapters.py the times.
"""

import os
import sysconfig
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import cvxpy as cp
import linopy
import numpy as np
import pandas as pd
import pulp
import pyomo.environ as pyo
import xarray as xr
from numpy.typing import NDArray
from scipy import optimize, sparse

import splitlp
import splitlp.cvxpy
import splitlp.linopy
import splitlp.pulp
import splitlp.pyomo

Vector = NDArray[np.float64]


@dataclass(frozen=True)
class Lp:
    """`matrix` is a SciPy array in rows, each with as many entries as the others."""

    cost: Vector
    lower: Vector
    upper: Vector
    matrix: Any
    row_lower: Vector
    row_upper: Vector
    maximize: bool = False
    offset: float = 0.0

    def lines(self) -> tuple[NDArray[np.intp], Vector]:
        """The columns and the values of the entries, a line for each row."""
        shape = self.row_lower.size, -1
        return self.matrix.indices.reshape(shape), self.matrix.data.reshape(shape)

    def terms(self) -> Iterator[Iterator[tuple[int, float]]]:
        return map(zip, *(part.tolist() for part in self.lines()))

    def sides(self) -> list[tuple[str, NDArray[np.intp], Vector]]:
        """The rows and right-hand sides of each relation, for tools that have no ranges."""
        is_equation = self.row_lower == self.row_upper
        kinds = [
            ("=", is_equation, self.row_upper),
            ("<=", ~is_equation & np.isfinite(self.row_upper), self.row_upper),
            (">=", ~is_equation & np.isfinite(self.row_lower), self.row_lower),
        ]
        return [(sign, np.flatnonzero(has), side[has]) for sign, has, side in kinds if has.any()]


class Tool(Protocol):
    def __init__(self, lp: Lp) -> None: ...

    def solve(self, **settings: Any) -> object:
        """Solves with splitlp, and returns the tool's status."""

    def solve_with_highs(self) -> object: ...

    def answer(self) -> dict[str, Any]:
        """The objective, the values and the multipliers, all in the tool's own signs."""


class Scipy:
    def __init__(self, lp: Lp) -> None:
        self.lp, self.sign = lp, -1 if lp.maximize else 1
        self.arguments = {"c": self.sign * lp.cost, "bounds": np.c_[lp.lower, lp.upper]}
        for kind, signs in (("eq", {"=": 1}), ("ub", {"<=": 1, ">=": -1})):
            parts = [(signs[sign], rows, side) for sign, rows, side in lp.sides() if sign in signs]
            if parts:
                rows = [lp.matrix[rows] * sign for sign, rows, _ in parts]
                self.arguments[f"A_{kind}"] = sparse.vstack(rows, format="csr")
                self.arguments[f"b_{kind}"] = np.hstack([sign * side for sign, _, side in parts])

    def solve(self, **settings: Any) -> object:
        self.result = splitlp.linprog(**self.arguments, options=settings)
        return self.result.status

    def solve_with_highs(self) -> object:
        self.result = optimize.linprog(**self.arguments)
        return self.result.status

    def answer(self) -> dict[str, Any]:
        it = self.result
        marginals = {part: it[part].marginals for part in ("eqlin", "ineqlin", "lower", "upper")}
        return {"objective": self.sign * it.fun + self.lp.offset, "values": it.x, **marginals}


class Pulp:
    def __init__(self, lp: Lp) -> None:
        self.problem = pulp.LpProblem("lp", pulp.LpMaximize if lp.maximize else pulp.LpMinimize)
        # PuLP before 3.3 has no `add_variable`.
        variable = getattr(self.problem, "add_variable", pulp.LpVariable)
        self.x = [variable(f"x{at}", *pair) for at, pair in enumerate(_pairs(lp.lower, lp.upper))]
        costs = zip(self.x, lp.cost.tolist(), strict=True)
        self.problem += pulp.LpAffineExpression(costs, lp.offset)
        terms = [[(self.x[column], value) for column, value in row] for row in lp.terms()]
        senses = {"=": pulp.LpConstraintEQ, "<=": pulp.LpConstraintLE, ">=": pulp.LpConstraintGE}
        self.rows = [
            pulp.LpConstraint(pulp.LpAffineExpression(terms[row]), senses[sign], rhs=side)
            for sign, rows, sides in lp.sides()
            for row, side in zip(rows.tolist(), sides.tolist(), strict=True)
        ]
        for row in self.rows:
            self.problem += row

    def solve(self, **settings: Any) -> object:
        return self.problem.solve(splitlp.pulp.SPLITLP(msg=False, **settings))

    def solve_with_highs(self) -> object:
        return self.problem.solve(pulp.HiGHS(msg=False))

    def answer(self) -> dict[str, Any]:
        return {
            "objective": self.problem.objective.value(),
            "values": [x.varValue for x in self.x],
            "reduced costs": [x.dj for x in self.x],
            "duals": [row.pi for row in self.rows],
        }


class Cvxpy:
    def __init__(self, lp: Lp) -> None:
        self.x = cp.Variable(lp.cost.size, bounds=[lp.lower, lp.upper])
        relations = {"=": "__eq__", "<=": "__le__", ">=": "__ge__"}
        rows = [
            getattr(sparse.csr_matrix(lp.matrix[rows]) @ self.x, relations[sign])(sides)
            for sign, rows, sides in lp.sides()
        ]
        sense = cp.Maximize if lp.maximize else cp.Minimize
        self.problem = cp.Problem(sense(lp.cost @ self.x + lp.offset), rows)

    def solve(self, **settings: Any) -> object:
        self.problem.solve(solver=splitlp.cvxpy.SPLITLP(**settings))
        return self.problem.status

    def solve_with_highs(self) -> object:
        self.problem.solve(solver=cp.HIGHS)
        return self.problem.status

    def answer(self) -> dict[str, Any]:
        duals = np.hstack([row.dual_value for row in self.problem.constraints])
        return {"objective": self.problem.value, "values": self.x.value, "duals": duals}


class Pyomo:
    def __init__(self, lp: Lp) -> None:
        self.model = model = pyo.ConcreteModel()
        model.x = pyo.Var(range(lp.cost.size), bounds=dict(enumerate(_pairs(lp.lower, lp.upper))))
        x = list(model.x.values())
        total = pyo.quicksum(cost * x[at] for at, cost in enumerate(lp.cost.tolist())) + lp.offset
        model.goal = pyo.Objective(expr=total, sense=pyo.maximize if lp.maximize else pyo.minimize)
        model.rows = pyo.ConstraintList()
        for row, (lower, upper) in zip(lp.terms(), _pairs(lp.row_lower, lp.row_upper), strict=True):
            body = pyo.quicksum(value * x[column] for column, value in row)
            model.rows.add(body == lower if lower == upper else (lower, body, upper))
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)

    def solve(self, **settings: Any) -> object:
        return self._solve("splitlp", options=settings)

    def solve_with_highs(self) -> object:
        return self._solve("appsi_highs")

    def _solve(self, name: str, **arguments: Any) -> object:
        results = pyo.SolverFactory(name).solve(self.model, **arguments)
        return str(results.solver.termination_condition)

    def answer(self) -> dict[str, Any]:
        model = self.model
        return {
            "objective": pyo.value(model.goal),
            "values": [x.value for x in model.x.values()],
            "reduced costs": [model.rc[x] for x in model.x.values()],
            "duals": [model.dual[row] for row in model.rows.values()],
        }


class PyomoAmpl(Pyomo):
    """Through an .nl file, and the program that was installed with the package."""

    def solve(self, **settings: Any) -> object:
        scripts = sysconfig.get_path("scripts")
        if not os.environ["PATH"].startswith(scripts):
            os.environ["PATH"] = scripts + os.pathsep + os.environ["PATH"]
        return self._solve("asl:splitlp", options={"rc": 1, **settings})


class Linopy:
    def __init__(self, lp: Lp) -> None:
        self.lp, self.model = lp, linopy.Model()
        columns = [pd.RangeIndex(lp.cost.size, name="column")]
        lower, upper, cost = (xr.DataArray(it, columns) for it in (lp.lower, lp.upper, lp.cost))
        self.x = self.model.add_variables(lower, upper, name="x")
        self.model.add_objective((cost * self.x).sum(), sense="max" if lp.maximize else "min")
        labels, values = lp.lines()
        for at, (sign, rows, sides) in enumerate(lp.sides()):
            dimensions = f"row{at}", "_term"
            terms = {"vars": (dimensions, labels[rows]), "coeffs": (dimensions, values[rows])}
            body = linopy.LinearExpression(xr.Dataset(terms, {f"row{at}": rows}), self.model)
            self.model.add_constraints(body, sign, xr.DataArray(sides, {f"row{at}": rows}))

    def solve(self, **settings: Any) -> object:
        return splitlp.linopy.solve(self.model, **settings)

    def solve_with_highs(self) -> object:
        return self.model.solve("highs", io_api="direct", output_flag=False)

    def answer(self) -> dict[str, Any]:
        # linopy has no constant in an objective.
        return {
            "objective": np.add(self.model.objective.value or 0, self.lp.offset),
            "values": self.x.solution.values,
            "duals": np.hstack([row.dual.values for row in self.model.constraints.data.values()]),
        }


TOOLS: dict[str, type[Tool]] = {
    "scipy": Scipy,
    "pulp": Pulp,
    "cvxpy": Cvxpy,
    "pyomo": Pyomo,
    "pyomo-ampl": PyomoAmpl,
    "linopy": Linopy,
}


def _pairs(lower: Vector, upper: Vector) -> list[list[float | None]]:
    """With None for what is infinite."""
    pairs = np.c_[lower, upper]
    listed: list[list[float | None]] = np.where(np.isinf(pairs), np.array(None), pairs).tolist()
    return listed
