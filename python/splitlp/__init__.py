"""An interior point solver for linear programs, made for very large QAP relaxations.

`linprog` stands in for SciPy's, and `solve_file` solves a model file. The solvers for PuLP and
CVXPY are `splitlp.pulp.SPLITLP` and `splitlp.cvxpy.SPLITLP`.
"""

from . import _native
from ._linprog import linprog
from ._solve import Settings, Solution, solve_file

__all__ = ["Settings", "Solution", "linprog", "solve_file"]
__version__: str = _native.VERSION
