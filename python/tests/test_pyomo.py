import subprocess

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import models
import splitlp.pyomo
from modelling import PyomoAmpl


def workshop(domain=pyo.NonNegativeReals):
    """With what the plain arrays lack: a block, a parameter, a fixed variable and an idle row."""
    model = pyo.ConcreteModel()
    model.chairs, model.stools = pyo.Var(domain=domain), pyo.Var(domain=domain)
    model.waste, model.unused = pyo.Var(initialize=1), pyo.Var()
    model.waste.fix()
    model.stock = pyo.Param(initialize=17.5, mutable=True)
    model.income = pyo.Expression(expr=8 * model.chairs + 5 * model.stools)
    model.profit = pyo.Objective(expr=model.income - 2 * model.waste, sense=pyo.maximize)
    model.shop = pyo.Block()
    used = model.chairs + model.stools + model.chairs + model.waste
    model.shop.timber = pyo.Constraint(expr=used <= model.stock)
    model.hours = pyo.Constraint(expr=model.waste * model.chairs + model.stools <= 10)
    model.idle = pyo.Constraint(expr=model.chairs <= 1)
    model.idle.deactivate()
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def solve(model, **arguments):
    return pyo.SolverFactory("splitlp").solve(model, **arguments)


def test_a_model_is_solved_loaded_changed_and_solved_again():
    model = workshop()
    results = solve(model)
    pyo.assert_optimal_termination(results)
    assert (model.chairs.value, model.stools.value) == pytest.approx((6.5, 3.5))
    assert results.problem.lower_bound == results.problem.upper_bound == pytest.approx(67.5)
    assert (model.waste.value, model.unused.value) == (1, None)
    assert (model.dual[model.shop.timber], model.dual[model.hours]) == pytest.approx((3, 2))
    assert model.idle not in model.dual

    model.stock = 19
    model.idle.activate()
    solve(model)
    assert pyo.value(model.profit) == pytest.approx(51)
    assert (model.dual[model.shop.timber], model.dual[model.idle]) == pytest.approx((0, 3))


def test_loading_can_wait():
    model = workshop()
    results = solve(model, load_solutions=False)
    assert model.chairs.value is None
    model.solutions.load_from(results)
    assert model.chairs.value == pytest.approx(6.5)


def test_a_block_and_no_objective():
    model = workshop()
    model.shop.least = pyo.Constraint(expr=model.stools >= 16.5)
    pyo.assert_optimal_termination(solve(model.shop))
    assert (model.chairs.value, model.stools.value) == pytest.approx((0, 16.5))


def test_a_row_of_constants_can_be_infeasible_and_messages_can_have_names():
    model = workshop()
    model.never = pyo.Constraint(expr=model.waste >= 2)
    assert solve(model).solver.termination_condition == "infeasible"
    assert model.chairs.value is None
    model.stools.setub(-1)
    assert "stools" in solve(model, symbolic_solver_labels=True).solver.message


def test_every_way_to_pass_options(capsys):
    solver = pyo.SolverFactory("splitlp", options={"method": "direct", "presolve": False})
    assert solver.available() and solver.version()[:2] >= (0, 1)
    solver.options["max_iterations"] = 1
    assert solver.solve(workshop()).solver.iterations == 1
    assert solver.solve(workshop(), options={"max_iterations": 2}).solver.iterations == 2
    assert solver.solve(workshop(), options_string="max_iterations=3").solver.iterations == 3
    assert "objective" not in capsys.readouterr().err
    assert solver.solve(workshop(), timelimit=0).solver.termination_condition == "maxTimeLimit"
    solver.solve(workshop(), options={"verbose": True})
    assert "objective" in capsys.readouterr().err
    with pytest.raises(TypeError, match="tolerence"):
        solver.solve(workshop(), options={"tolerence": 1e-6})
    with pytest.raises(TypeError, match="threads"):
        solver.solve(workshop(), threads=1)


def test_tee_prints_the_log_and_logfile_keeps_it(tmp_path, capsys):
    path = tmp_path / "a.log"
    solve(workshop(), logfile=path)
    assert capsys.readouterr() == ("", "") and "optimal" in path.read_text()
    solve(workshop(), logfile=str(path), tee=True)
    shown = capsys.readouterr()
    assert shown.out == path.read_text() and shown.out.endswith(shown.err)
    assert shown.err.startswith("splitlp: optimal")


def test_integers_are_relaxed_only_on_request():
    model = workshop(pyo.NonNegativeIntegers)
    with pytest.raises(ValueError, match="mip=False"):
        solve(model)
    solve(model, options={"mip": False})
    assert model.chairs.value == pytest.approx(6.5)


@pytest.mark.parametrize(
    "extra",
    [
        lambda it: pyo.Constraint(expr=it.chairs * it.stools <= 4),
        lambda it: pyo.Constraint(expr=pyo.exp(it.chairs) <= 4),
        lambda it: pyo.SOSConstraint(rule=lambda _: ([it.chairs, it.stools], [1, 2]), sos=1),
        lambda it: Disjunction(expr=[[it.chairs == 0], [it.stools == 0]]),
    ],
)
def test_what_is_not_linear_is_refused_by_name(extra):
    model = workshop()
    model.extra = extra(model)
    with pytest.raises(ValueError, match=r"linear programs, and extra"):
        solve(model)


class TestThroughTheProgram:
    @pytest.fixture
    def solver(self):
        # This puts the program on the path.
        PyomoAmpl(models.flat()).solve()
        return pyo.SolverFactory("asl:splitlp")

    def test_it_is_found_with_its_version(self, solver):
        assert solver.available()
        assert solver.version()[:3] == splitlp.pyomo.SPLITLP().version()

    def test_integers_are_relaxed_with_a_warning(self, solver):
        model = workshop(pyo.NonNegativeIntegers)
        results = solver.solve(model, symbolic_solver_labels=True)
        assert not pyo.check_optimal_termination(results) and "relaxation" in results.solver.message
        assert (model.chairs.value, model.dual[model.hours]) == pytest.approx((6.5, 2))
        assert "integer" in solver._log
        pyo.assert_optimal_termination(solver.solve(model, options={"mip": 0}))

    def test_what_is_not_linear_is_refused(self, solver, caplog):
        model = workshop()
        model.extra = pyo.Constraint(expr=model.chairs * model.stools <= 4)
        with pytest.raises(Exception, match="did not exit normally"):
            solver.solve(model)
        assert "nonlinear" in caplog.text

    def test_a_written_file_is_read_with_its_names(self, solver, tmp_path):
        path = tmp_path / "workshop.nl"
        workshop().write(str(path), io_options={"symbolic_solver_labels": True})
        solution = splitlp.solve_file(path, crossover=True)
        duals = dict(zip(solution.row_names, solution.duals, strict=True))
        assert duals == pytest.approx({"shop.timber": 3, "hours": 2})
        subprocess.run(["splitlp", path.with_suffix(""), "-AMPL"], check=True)
        assert "objno 0 0" in path.with_suffix(".sol").read_text()
