import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from common.jit import compiled, inner

ROOT = Path(__file__).resolve().parents[2]
HEAD = "from common.jit import compiled\n"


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
    with ThreadPoolExecutor() as pool:  # Of two processes at once, one compiles and the other loads.
        assert sorted(pool.map(answer, [tmp_path] * 2)) == [[b"1", b"0"], [b"1", b"1"]]
    write_package(tmp_path, 2)
    assert answer(tmp_path) == [b"2", b"0"]


def test_a_cache_that_was_cut_short_is_made_again(tmp_path):
    write_package(tmp_path, 1)
    answer(tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "named"))
    files = list((tmp_path / "named").rglob("*.nbc"))
    for file in files:
        file.write_bytes(file.read_bytes()[:100])
    assert len(files) == 2
    assert answer(tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "named")) == [b"1", b"0"]


def test_it_runs_where_no_cache_can_be_written(tmp_path):
    write_package(tmp_path, 1)
    blocked = tmp_path / "sample" / "__pycache__"
    blocked.write_text("a file, so that not even root can make the folder")
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked / "cache"))
    assert answer(tmp_path, **nowhere) == [b"1", b"0"]


def test_a_callee_that_a_package_passes_on_is_followed_too(tmp_path):
    (tmp_path / "sample").mkdir()
    (tmp_path / "sample" / "__init__.py").write_text("from sample.inner import inner as passed_on\n")
    outer = "from sample import passed_on\n@compiled()\ndef outer(): return passed_on()\n"
    (tmp_path / "sample" / "outer.py").write_text(HEAD + outer)
    for value in (1, 2):
        write_package(tmp_path, value)
        assert answer(tmp_path) == [str(value).encode(), b"0"]


def test_a_callee_is_compiled_once_for_all_the_constants_that_it_is_given():
    @inner
    def doubled(number):
        return 2 * number

    @compiled()
    def total():
        return doubled(1) + doubled(2)

    assert total() == 6
    assert len(doubled.signatures) <= 1
