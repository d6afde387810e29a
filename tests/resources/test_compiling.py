import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
HEAD = "from resources.compiling import compiled\n"


def write_package(folder, value):
    (folder / "sample").mkdir(exist_ok=True)
    (folder / "sample" / "inner.py").write_text(HEAD + f"@compiled()\ndef inner(): return {value}\n")
    if not (outer := folder / "sample" / "outer.py").exists():
        outer.write_text(HEAD + "from sample.inner import inner\n@compiled()\ndef outer(): return inner()\n")


def answer(folder, **variables):
    variables = os.environ | {"PYTHONPATH": str(ROOT)} | variables
    program = "from sample.outer import outer; print(outer(), sum(outer.stats.cache_hits.values()))"
    return subprocess.check_output([sys.executable, "-B", "-c", program], cwd=folder, env=variables).split()


def test_the_cache_is_used_until_a_callee_in_another_file_changes(tmp_path):
    write_package(tmp_path, 1)
    assert [answer(tmp_path), answer(tmp_path)] == [[b"1", b"0"], [b"1", b"1"]]
    write_package(tmp_path, 2)
    assert answer(tmp_path) == [b"2", b"0"]


def test_it_runs_where_no_cache_can_be_written(tmp_path):
    write_package(tmp_path, 1)
    blocked = tmp_path / "sample" / "__pycache__"
    blocked.write_text("a file, so that not even root can make the folder")
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked / "cache"))
    assert answer(tmp_path, **nowhere) == [b"1", b"0"]
