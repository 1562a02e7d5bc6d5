"""From a Pyomo model to arrays."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.component import ActiveComponent
from pyomo.repn import generate_standard_repn
from scipy import sparse

from . import _native
from ._solve import from_arrays

_UNDERSTOOD = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)


@dataclass(frozen=True)
class Compiled:
    """A native model, and the components behind its objective, rows and columns."""

    lp: _native.Model
    objective: Any
    constraints: list[Any]
    variables: list[Any]


def compile_model(model: Any, *, mip: bool, with_names: bool) -> Compiled:
    """The active part of `model`. Fixed variables are constants, and unused ones are left out."""
    _refuse_unknown_components(model)
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise ValueError(f"splitlp takes one objective, but {len(objectives)} are active")
    objective = objectives[0] if objectives else None
    goal = _linear(objective, 0 if objective is None else objective.expr)

    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    starts, terms, values, row_lower, row_upper = [0], [], [], [], []
    for constraint in constraints:
        lower, body, upper = constraint.to_bounded_expression()
        row = _linear(constraint, body)
        terms += row.linear_vars
        values += row.linear_coefs
        starts.append(len(values))
        row_lower.append(-math.inf if lower is None else pyo.value(lower) - row.constant)
        row_upper.append(math.inf if upper is None else pyo.value(upper) - row.constant)

    terms += goal.linear_vars
    variables, columns = _number(terms)
    cost = np.zeros(len(variables))
    cost[columns[len(values) :]] = goal.linear_coefs
    shape = len(constraints), len(variables)
    lp = from_arrays(
        cost,
        _bounds(variables, mip),
        sparse.csr_array((values, columns[: len(values)], starts), shape=shape, dtype=float),
        (row_lower, row_upper),
        maximize=objective is not None and not objective.is_minimizing(),
        offset=goal.constant,
        column_names=[variable.name for variable in variables] if with_names else None,
        row_names=[constraint.name for constraint in constraints] if with_names else None,
    )
    return Compiled(lp, objective, constraints, variables)


def _refuse_unknown_components(model: Any) -> None:
    """Special ordered sets, disjunctions and the like must not be dropped in silence."""
    for kind in model.collect_ctypes(active=True):
        if issubclass(kind, ActiveComponent) and kind not in _UNDERSTOOD:
            for component in model.component_data_objects(kind, active=True):
                raise ValueError(
                    f"splitlp solves linear programs, and {component.name} is a {kind.__name__}"
                )


def _linear(component: Any, expression: Any) -> Any:
    parts = generate_standard_repn(expression, quadratic=False)
    if parts.nonlinear_expr is not None:
        raise ValueError(f"splitlp solves linear programs, and {component.name} is not linear")
    return parts


def _number(terms: list[Any]) -> tuple[list[Any], Any]:
    """The distinct variables in order of appearance, and each term's index among them."""
    # By identity: variables have no hash, and `==` on them builds an expression.
    keys = list(map(id, terms))
    variables = dict(zip(keys, terms, strict=True))
    column_of = {key: column for column, key in enumerate(variables)}
    return list(variables.values()), np.fromiter(map(column_of.get, keys), np.intp, len(keys))


def _bounds(variables: list[Any], mip: bool) -> tuple[list[float], list[float]]:
    lowers, uppers = [], []
    for variable in variables:
        if not variable.is_continuous():
            if not variable.is_integer():
                raise ValueError(f"the domain of {variable.name} is not an interval")
            if mip:
                raise ValueError(
                    f"splitlp has no integer variables, such as {variable.name}: "
                    "the option mip=False solves the relaxation"
                )
        lower, upper = variable.bounds
        lowers.append(-math.inf if lower is None else lower)
        uppers.append(math.inf if upper is None else upper)
    return lowers, uppers
