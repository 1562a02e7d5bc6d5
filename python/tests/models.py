"""Small LPs for the tests of every interface, and HiGHS's answers to them."""

from dataclasses import replace

import highspy
import numpy as np
from scipy import sparse

from modelling import Lp

INF = np.inf


def optimal(seed=0, maximize=False):
    """Every kind of row and bound, a constant, and almost surely one optimum and one dual."""
    rng = np.random.default_rng(seed)
    matrix, inside = rng.normal(size=(12, 16)), rng.uniform(0.1, 0.9, 16)
    # Multipliers with the signs that the bounds allow, so that there is an optimum.
    duals = rng.uniform(0.1, 1, 12) * np.tile([-1, 1, 1, -1, 1, -1], 2)
    reduced = rng.uniform(0.1, 1, 16) * np.tile([1, -1, 1, 0], 4)
    below = np.tile([INF, 1, 0, 1, 1, INF], 2) * rng.uniform(0.2, 1, 12)
    above = np.tile([1, INF, 0, 1, 1, 1], 2) * rng.uniform(0.2, 1, 12)
    return Lp(
        (reduced + duals @ matrix) * (-1 if maximize else 1),
        np.tile([0, -INF, -1, -INF], 4),
        np.tile([INF, 1, 1, INF], 4),
        sparse.csr_array(matrix),
        matrix @ inside - below,
        matrix @ inside + above,
        maximize,
        7.5,
    )


def small(cost, lower, upper, matrix, row_lower, row_upper, maximize=False):
    vectors = [np.array(it, dtype=float) for it in (cost, lower, upper, row_lower, row_upper)]
    rows = sparse.csr_array(np.array(matrix, dtype=float))
    return Lp(*vectors[:3], rows, *vectors[3:], maximize)


def infeasible(maximize=False):
    """The three rows conflict, and no two do."""
    rows = [[1, 1], [1, -2], [-2, 1]]
    return small([1, 1], [-INF] * 2, [INF] * 2, rows, [3, 0, 0], [9, INF, INF], maximize)


def unbounded(maximize=False):
    lp = small([-1, -2], [0, -INF], [INF, INF], [[1, -1], [1, 1]], [-2, 1], [3, INF], maximize)
    return replace(lp, cost=-lp.cost) if maximize else lp


def flat():
    """Every point between (0, 1) and (1, 0) is optimal."""
    return small([1, 1], [0, 0], [3, 4], [[1, 1], [1, 2]], [-INF] * 2, [1, 5], maximize=True)


def by_highs(lp):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    rows, every = lp.matrix, np.arange(lp.cost.size, dtype=np.int32)
    highs.addVars(lp.cost.size, lp.lower, lp.upper)
    highs.changeColsCost(lp.cost.size, every, lp.cost)
    entries = rows.nnz, rows.indptr, rows.indices, rows.data
    highs.addRows(rows.shape[0], lp.row_lower, lp.row_upper, *entries)
    highs.changeObjectiveOffset(lp.offset)
    if lp.maximize:
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    highs.run()
    solution = highs.getSolution()
    return {
        "status": highs.modelStatusToString(highs.getModelStatus()).lower(),
        "objective": highs.getObjectiveValue(),
        "values": solution.col_value,
        "reduced_costs": solution.col_dual,
        "activities": solution.row_value,
        "duals": solution.row_dual,
    }


def assert_farkas(lp, ray):
    """For a model whose columns are free."""
    assert np.abs(lp.matrix.T @ ray).max() <= 1e-7 * np.abs(ray).max()
    assert ray[ray > 0] @ lp.row_lower[ray > 0] + ray[ray < 0] @ lp.row_upper[ray < 0] > 0


def write_qap(path, size):
    """Dense flows and distances, with no symmetry to fold."""
    halves = np.random.default_rng(1).integers(1, 9, (2, size, size))
    numbers = (halves + halves.transpose(0, 2, 1)) * (1 - np.eye(size, dtype=int))
    path.write_text(" ".join(map(str, [size, *numbers.ravel()])))
    return numbers
