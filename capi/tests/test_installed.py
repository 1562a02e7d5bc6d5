"""The C library as it is installed. `cargo test --release --workspace` builds it."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import cffi
import numpy as np
import pytest
from numpy.testing import assert_allclose

import models

CAPI = Path(__file__).parents[1]
ROOT = CAPI.parent
BUILT = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "deps"
SANITIZERS = "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"
IN_CI = "CI" in os.environ

pytestmark = pytest.mark.skipif(
    not (IN_CI or (BUILT / "libsplitlp_c.a").exists()), reason="the library is not built"
)


def run(*command, **options):
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, **options).stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    run(ROOT / "scripts" / "install-c", "--built", BUILT, folder)
    return folder


def compile_and_run(source, prefix, folder, static=False):
    environment = {**os.environ, "PKG_CONFIG_PATH": str(prefix / "lib" / "pkgconfig")}
    asked = ["--cflags", "--libs", *["--static"] * static, "splitlp"]
    flags = run("pkg-config", *asked, env=environment).split()
    if static:
        flags[flags.index("-lsplitlp")] = "-l:libsplitlp.a"
    else:
        environment["LD_LIBRARY_PATH"] = str(prefix / "lib")
    run("cc", "-Wall", "-Werror", *SANITIZERS, source, *flags, "-o", folder / "program")
    return run(folder / "program", cwd=folder, env=environment)


@pytest.mark.skipif(not (IN_CI or shutil.which("cbindgen")), reason="needs cbindgen 0.28 or later")
def test_the_header_is_what_cbindgen_makes():
    made = run("cbindgen", "--quiet", "src/lib.rs", "--config", "cbindgen.toml", cwd=CAPI)
    assert (CAPI / "include" / "splitlp.h").read_text() == made


def test_the_checks_call_every_function_and_pass_under_the_sanitizers(prefix, tmp_path):
    checks = CAPI / "tests" / "checks.c"
    functions = re.findall(r"splitlp_\w+\(", (prefix / "include" / "splitlp.h").read_text())
    assert [name for name in functions if name not in checks.read_text()] == []
    version = compile_and_run(checks, prefix, tmp_path)
    assert f"Version: {version}" in (prefix / "lib" / "pkgconfig" / "splitlp.pc").read_text()


@pytest.mark.parametrize("static", [False, True], ids=["shared", "static"])
def test_the_example_runs_under_the_sanitizers(prefix, tmp_path, static):
    assert compile_and_run(CAPI / "examples" / "workshop.c", prefix, tmp_path, static) == (
        "profit 68 from 6 chairs and 4 stools; timber is worth 3\n"
        "profit 74 from 8 chairs and 2 stools; timber is worth 3\n"
    )


def test_the_manuals_example_runs(prefix, tmp_path):
    (example,) = re.findall(r"```c\n(.*?)```", (ROOT / "docs" / "c.md").read_text("utf-8"), re.S)
    (tmp_path / "example.c").write_text(example)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    assert compile_and_run(tmp_path / "example.c", prefix, tmp_path).startswith("objective")


def test_the_header_suits_c_plus_plus(prefix):
    run("c++", "-fsyntax-only", "-Wall", "-Werror", "-x", "c++", prefix / "include" / "splitlp.h")


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("outcome", ["optimal", "infeasible", "unbounded"])
def test_answers_agree_with_highs(prefix, outcome, maximize):
    ffi = cffi.FFI()
    header = (prefix / "include" / "splitlp.h").read_text().replace("#include <stddef.h>", "")
    ffi.cdef(run("cc", "-E", "-P", "-", input=header))
    c = ffi.dlopen(str(prefix / "lib" / "libsplitlp.so"))

    lp = getattr(models, outcome)(maximize=maximize)
    rows, expected = lp.matrix, models.by_highs(lp)
    numbers = {"cost": lp.cost, "column_lower": lp.lower, "column_upper": lp.upper}
    numbers |= {"row_lower": lp.row_lower, "row_upper": lp.row_upper, "values": rows.data}
    fields = {name: ffi.new("double[]", it.tolist()) for name, it in numbers.items()}
    fields["starts"] = ffi.new("size_t[]", rows.indptr.tolist())
    fields["indices"] = ffi.new("size_t[]", rows.indices.tolist())
    fields |= {"rows": rows.shape[0], "columns": rows.shape[1], "entries": rows.nnz}
    fields |= {"sense": maximize, "offset": lp.offset, "layout": c.SPLITLP_BY_ROWS}
    made, status = ffi.new("SplitlpSolver **"), ffi.new("SplitlpStatus *")
    assert c.splitlp_create(ffi.new("SplitlpArrays *", fields), made) == c.SPLITLP_OK
    assert c.splitlp_solve(made[0], status) == c.SPLITLP_OK
    assert status[0] == getattr(c, f"SPLITLP_{expected.pop('status').upper()}")

    for part, right in expected.items() if outcome == "optimal" else ():
        found = np.empty(np.size(right))
        get = getattr(c, f"splitlp_get_{part}")
        assert get(made[0], ffi.from_buffer("double[]", found), *np.shape(right)) == c.SPLITLP_OK
        assert_allclose(found, right, atol=1e-8, err_msg=part)
    assert c.splitlp_free(made[0]) == c.SPLITLP_OK
