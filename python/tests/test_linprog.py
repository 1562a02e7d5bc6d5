import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, sparse

from splitlp import linprog


def random_lp(seed):
    """Feasible and bounded, with every kind of bound, and almost surely one optimum and dual."""
    rng = np.random.default_rng(seed)
    inside = rng.uniform(0.1, 0.9, 12)
    A_ub, A_eq = rng.normal(size=(9, 12)), rng.normal(size=(3, 12))
    reduced = rng.uniform(0.1, 1, 12) * np.tile([1, -1, 1, 0], 3)
    return {
        "c": reduced - rng.random(9) @ A_ub + rng.normal(size=3) @ A_eq,
        "A_ub": A_ub,
        "b_ub": A_ub @ inside + rng.random(9),
        "A_eq": A_eq,
        "b_eq": A_eq @ inside,
        "bounds": [(0, None), (None, 1), (-1, 1), (None, None)] * 3,
    }


def assert_same(ours, theirs):
    assert (ours.status, ours.success) == (theirs.status, theirs.success)
    pairs = [(ours[field], theirs[field]) for field in ("x", "fun", "slack", "con")]
    for group in ("ineqlin", "eqlin", "lower", "upper"):
        pairs += [(ours[group][part], theirs[group][part]) for part in ("residual", "marginals")]
    for mine, expected in pairs:
        if expected is None:
            assert mine is None
        else:
            assert np.shape(mine) == np.shape(expected)
            assert_allclose(mine, expected, atol=1e-4)


@pytest.mark.parametrize("method", ["auto", "hybrid", "direct", "simplex", "highs"])
@pytest.mark.parametrize("seed", range(5))
def test_random_models_agree_with_scipy(seed, method):
    lp = random_lp(seed)
    expected = optimize.linprog(**lp)
    assert expected.success
    assert_same(linprog(**lp, method=method), expected)


@pytest.mark.parametrize("kind", [sparse.csr_matrix, sparse.coo_array, np.asfortranarray])
def test_any_layout_of_matrix(kind):
    lp = random_lp(0)
    assert_same(linprog(**{**lp, "A_ub": kind(lp["A_ub"])}), optimize.linprog(**lp))


@pytest.mark.parametrize(
    "lp",
    [
        {"c": [1, 2]},
        {"c": 3, "bounds": (2, 5)},
        {"c": [[1], [-2]], "bounds": [(-1, 4)]},
        {"c": [1, 2], "bounds": None, "A_ub": [[-1, -1]], "b_ub": -3},
        {"c": [1, -2], "bounds": [(2, 2), (3, 3)]},
        {"c": [1, 2], "A_eq": sparse.coo_array(([1, 1, 1], ([0, 0, 0], [0, 0, 1]))), "b_eq": [4]},
        {"c": [1, 1], "A_ub": [[1, 1]], "b_ub": [1], "A_eq": [[1, 2]], "b_eq": [5]},
        {"c": [1], "bounds": (2, 1)},
        {"c": [-1, 0], "A_ub": [[1, -1]], "b_ub": [1]},
    ],
)
def test_small_infeasible_and_unbounded_models_agree_with_scipy(lp):
    assert_same(linprog(**lp), optimize.linprog(**lp))


def test_an_iteration_limit_keeps_the_best_point():
    result = linprog(**random_lp(0), options={"maxiter": 2})
    assert (result.status, result.success, result.nit, result.x.size) == (1, False, 2, 12)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"c": [1, np.nan]}, "c must not hold"),
        ({"c": [[1, 2], [3, 4]]}, "one dimension"),
        ({"A_ub": [[1, 2, 3]], "b_ub": [1]}, "A_ub must have the shape"),
        ({"A_eq": [[1, 2]]}, "A_eq must have the shape"),
        ({"b_ub": [1]}, "A_ub must have the shape"),
        ({"A_eq": [[1, None]], "b_eq": [1]}, "A_eq must not hold"),
        ({"bounds": [(0, 1)] * 3}, "bounds must be"),
        ({"bounds": (np.inf, None)}, "column 0"),
        ({"integrality": [0, 1]}, "integer"),
        ({"method": "guess"}, "method must be one of"),
        ({"options": {"tol": 2}}, "tolerance"),
        ({"options": {"time_limit": np.nan}}, "time_limit"),
        ({"options": {"threads": -1}}, "threads"),
    ],
)
def test_bad_arguments_are_named(change, cause):
    with pytest.raises(ValueError, match=cause):
        linprog(**{"c": [1, 2], **change})


@pytest.mark.parametrize(
    "change",
    [
        {"c": None},
        {"c": ["one", "two"]},
        {"c": [1j, 2]},
        {"A_ub": [[1, 2], [3]], "b_ub": [1, 2]},
        {"A_ub": [["a", "b"]], "b_ub": [1]},
        {"A_ub": [[1, 2]], "b_ub": ["a"]},
        {"A_eq": {}, "b_eq": [1]},
        {"bounds": "none"},
        {"bounds": [(0, 1), (0,)]},
        {"bounds": [(0, {}), (0, 1)]},
        {"method": None},
        {"options": 3},
        {"callback": print},
    ],
    ids=str,
)
def test_a_handler_for_scipys_exception_catches_ours(change):
    lp = {"c": [1, 2], **change}
    with pytest.raises(Exception) as theirs:
        optimize.linprog(**lp)
    with pytest.raises(theirs.type):
        linprog(**lp)


@pytest.mark.filterwarnings("error")
def test_an_extreme_number_is_noted_in_the_message_and_the_log_alone(capsys):
    lp = {"c": [1, 1], "A_ub": [[-1e13, -1], [-1, -2]], "b_ub": [-1, -1]}
    result = linprog(**lp)
    assert result.success and "row r0" in result.message
    assert capsys.readouterr().err == ""
    linprog(**lp, options={"disp": True})
    assert "warning: " in capsys.readouterr().err


def test_an_unknown_option_warns():
    with pytest.warns(optimize.OptimizeWarning, match="mip_rel_gap"):
        assert linprog([1], options={"mip_rel_gap": 0.1}).success
