import os
import subprocess
import sys

from runs import PROGRAM, ROOT


def test_the_table_is_kept_and_resumed(tmp_path):
    def table(*flags, program=PROGRAM):
        script = [sys.executable, ROOT / "perf" / "qaplib.py", tmp_path, *flags]
        script += ["--keep", tmp_path / "kept.jsonl", "--best", tmp_path / "best.tsv"]
        environment = os.environ | {"SPLITLP": str(program)}
        done = subprocess.run(script, env=environment, capture_output=True, text=True, check=True)
        return [line.strip("| ").split(" | ") for line in done.stdout.splitlines()[2:]]

    subprocess.run([PROGRAM, "generate", "2x3", tmp_path / "grid.dat", "--seed=7"], check=True)
    (tmp_path / "best.tsv").write_text("name\tbest\ngrid\t96\n")
    (row,) = table()
    assert row[:5] + row[7:] == ["grid", "6", "94", "96", "2.09%", "optimal", "0.00%"]
    assert table(program=tmp_path / "missing") == [row]
    assert table("--tolerance=1e-3", "--kept-only") == []
