"""Our side of the AMPL protocol against the AMPL Solver Library, which ASL_PREFIX locates."""

import os
import re
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import models
from modelling import Pyomo

PREFIX = os.environ.get("ASL_PREFIX")
PROGRAM = Path(sysconfig.get_path("scripts")) / "splitlp"

pytestmark = pytest.mark.skipif(not PREFIX, reason="needs conda-forge's ampl-asl in ASL_PREFIX")


def run(*command):
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


@pytest.fixture(scope="module")
def asl(tmp_path_factory):
    built, prefix = tmp_path_factory.mktemp("asl") / "asl", Path(PREFIX).resolve()
    flags = f"-I{prefix}/include/asl", f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib", "-lasl"
    run("cc", Path(__file__).with_name("asl.c"), *flags, "-o", built)
    return built


def reply(asl, lp, folder, form, first_line=None):
    """What the library reads of our answer to `lp`, and the model's index of each column."""
    stub = folder / "text"
    path = stub.with_suffix(".nl")
    Pyomo(lp).model.write(str(path), io_options={"symbolic_solver_labels": True})
    order = [int(name[2:-1]) for name in stub.with_suffix(".col").read_text().split()]
    if first_line:
        path.write_text("\n".join([first_line, path.read_text().partition("\n")[2]]))
    if form == "binary":
        run(asl, "binary", stub, stub := folder / "binary")
        assert stub.with_suffix(".nl").read_bytes()[:1] in b"bz"
    run(PROGRAM, stub, "-AMPL", "outlev=0")
    parts = dict(line.partition(" ")[::2] for line in run(asl, "read", stub).splitlines() if line)
    return parts, order


def numbers(text):
    return np.array(text.split(), dtype=float)


@pytest.mark.parametrize("form", ["text", "binary"])
@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("first_line", [None, "G3 1 1 0", "g3 1 3 0 1e-06", "g"])
def test_it_reads_an_optimum_as_highs_finds_it(asl, tmp_path, form, maximize, first_line):
    lp = models.optimal(maximize=maximize)
    parts, order = reply(asl, lp, tmp_path, form, first_line)
    right = models.by_highs(lp)
    assert parts["code"] == "0" and "optimal; objective" in parts["message"]
    assert_allclose(numbers(parts["values"]), np.array(right["values"])[order], atol=1e-8)
    assert_allclose(numbers(parts["duals"]), right["duals"], atol=1e-8)


def test_it_reads_the_other_outcomes(asl, tmp_path):
    parts, _ = reply(asl, models.unbounded(), tmp_path, "binary")
    assert parts["code"] == "300" and "unbounded" in parts["message"]
    # Where there are no values, the library stops before the code.
    parts, _ = reply(asl, models.infeasible(), tmp_path, "binary")
    assert parts["values"] == "" and "infeasible" in parts["message"]


def suffixes(path):
    """The values of each suffix, by its two heading lines."""
    found = re.findall(r"^(suffix .*\n.*)\n((?:\d.*\n)*)", path.read_text(), re.M)
    return {heading: numbers(entries)[1::2] for heading, entries in found}


@pytest.mark.parametrize("maximize", [False, True])
def test_suffixes_are_laid_out_as_it_writes_them(asl, tmp_path, maximize):
    """The library reads no suffix from an answer."""
    lp = models.optimal(maximize=maximize)
    _, order = reply(asl, lp, tmp_path, "text")
    ours = suffixes(tmp_path / "text.sol")
    run(asl, "write", tmp_path / "text")
    assert ours.keys() == suffixes(tmp_path / "text.sol").keys()

    right = models.by_highs(lp)
    by_name = {heading.split()[-1]: values for heading, values in ours.items()}
    for name, bounds in ("lower_bound_duals", lp.lower), ("upper_bound_duals", lp.upper):
        duals = np.where(right["values"] == bounds, right["reduced_costs"], 0)
        assert_allclose(by_name[name], duals[order], atol=1e-8)
