"""splitlp as a solver for Pyomo: once this module is imported, `SolverFactory("splitlp")`."""

import math
import sys
from collections.abc import Mapping
from typing import Any

from pyomo import opt
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.block import BlockData
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.expr.symbol_map import SymbolMap

from . import __version__
from ._pyomo_model import Compiled, compile_model
from ._solution import Solution, main_iterations
from ._solve import FilePath, crossing_over, log_file, outcome, run

__all__ = ["SPLITLP"]

_STATUSES = {
    "optimal": ("ok", "optimal"),
    "infeasible": ("warning", "infeasible"),
    "unbounded": ("warning", "unbounded"),
    "time_limit": ("aborted", "maxTimeLimit"),
    "iteration_limit": ("aborted", "maxIterations"),
    "memory_limit": ("aborted", "resourceInterrupt"),
    "numerical_trouble": ("error", "solverFailure"),
}
# Pyomo's usual arguments that mean nothing here: the model goes by no file, an initial point is not
# used, and the suffixes that the model declares are filled without being asked for.
_WITHOUT_EFFECT = {"keepfiles", "solnfile", "report_timing", "suffixes", "warmstart"}


@opt.SolverFactory.register("splitlp", doc="The splitlp LP solver, in process")
class SPLITLP(opt.OptSolver):
    """Solves a model in memory, and fills its `dual` and `rc` suffixes.

    The options are the keys of `splitlp.Settings`, and `mip`. Integer variables are refused, unless
    `mip=False` asks for the relaxation.
    """

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{**keywords, "type": "splitlp"})
        self._capabilities.linear = True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.partition("-")[0].split("."))

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        logfile: FilePath | None = None,
        timelimit: float | None = None,
        load_solutions: bool = True,
        symbolic_solver_labels: bool = False,
        options: Mapping[str, Any] | None = None,
        options_string: str = "",
        **others: Any,
    ) -> Any:
        """Returns Pyomo's `SolverResults`.

        `tee` prints the log, and `logfile` keeps it. With `symbolic_solver_labels`, messages call
        rows and columns by their names in the model.
        """
        if unknown := others.keys() - _WITHOUT_EFFECT:
            raise TypeError(f"solve() has no argument {min(unknown)!r}; settings go in `options`")
        if not isinstance(model, BlockData) or not model.is_constructed():
            raise TypeError("splitlp takes a ConcreteModel, a model instance or one of its blocks")
        settings = {
            **self.options,
            **(options or {}),
            **self._options_string_to_dict(options_string),
        }
        if timelimit is not None:
            settings["time_limit"] = timelimit
        mip = settings.pop("mip", True)

        # Millions of small objects are made here, and none is in a cycle.
        with PauseGC():
            compiled = compile_model(model, mip=mip, with_names=symbolic_solver_labels)
        with log_file(logfile) as streams:
            if tee:
                streams.append(sys.stdout)
            solution = run(compiled.lp.solve, crossing_over(settings), warns=True, streams=streams)
        # Programs may capture standard error to learn the outcome. A terminal shows it already.
        if tee and not settings.get("verbose") and not sys.stderr.isatty():
            print(outcome(solution), file=sys.stderr)
        results = _results(model, compiled, solution)
        if solution.objective is None or results.solver.status == opt.SolverStatus.error:
            return results
        with PauseGC():
            _add_point(results, compiled, solution)
            if load_solutions:
                if not hasattr(model, "solutions"):  # A block within a model.
                    model.solutions = ModelSolutions(model)
                model.solutions.load_from(results)
                results.solution.clear()
        return results


def _results(model: Any, compiled: Compiled, solution: Solution) -> Any:
    results = opt.SolverResults()
    status, condition = _STATUSES[solution.status]
    results.solver.name = f"splitlp {__version__}"
    results.solver.status = opt.SolverStatus(status)
    results.solver.termination_condition = opt.TerminationCondition(condition)
    results.solver.message = results.solver.termination_message = solution.message or condition
    results.solver.wallclock_time = solution.seconds
    results.solver.iterations = main_iterations(solution)

    problem = results.problem
    problem.name = model.name
    problem.number_of_objectives = int(compiled.objective is not None)
    problem.number_of_constraints = len(compiled.constraints)
    problem.number_of_variables = len(compiled.variables)
    problem.lower_bound, problem.upper_bound = -math.inf, math.inf
    if compiled.objective is not None:
        problem.sense = compiled.objective.sense
        # After a limit the point may be infeasible, so that its objective bounds nothing.
        if solution.status == "optimal":
            problem.lower_bound = problem.upper_bound = solution.objective
        elif solution.bound is not None:
            side = "lower_bound" if compiled.objective.is_minimizing() else "upper_bound"
            setattr(problem, side, solution.bound)
    return results


def _add_point(results: Any, compiled: Compiled, solution: Solution) -> None:
    """Adds the point in the form that `model.solutions.load_from` takes."""
    point, symbols = opt.Solution(), SymbolMap()
    optimal = solution.status == "optimal"
    point.status = opt.SolutionStatus.optimal if optimal else opt.SolutionStatus.stoppedByLimit
    columns = zip(solution.values.tolist(), solution.reduced_costs.tolist(), strict=True)
    point.variable.update(
        (f"x{at}", {"Value": value, "Rc": cost}) for at, (value, cost) in enumerate(columns)
    )
    point.constraint.update(
        (f"r{at}", {"Dual": dual}) for at, dual in enumerate(solution.duals.tolist())
    )
    symbols.addSymbols(zip(compiled.variables, point.variable, strict=True))
    symbols.addSymbols(zip(compiled.constraints, point.constraint, strict=True))
    if compiled.objective is not None:
        point.objective["objective"] = {"Value": solution.objective}
        symbols.addSymbol(compiled.objective, "objective")
    results.solution.insert(point)
    results._smap = symbols
