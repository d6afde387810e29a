import ctypes
import os
import sys
import tomllib
from types import SimpleNamespace

import numpy as np
import pytest
import scipy

from common import libraries
from project.batch import scan_job
from tests.support.faults import ROOT, start_python


def test_the_runtime_is_loaded_from_the_top_of_the_environment(tmp_path, monkeypatch):
    loaded, searched = [], []
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setattr(sys, "prefix", str(tmp_path))
        patch.setattr(ctypes, "WinDLL", loaded.append, raising=False)
        patch.setattr(os, "add_dll_directory", searched.append, raising=False)
        libraries.load_visual_cpp_runtime()
    assert (loaded, searched) == ([str(tmp_path / "msvcp140.dll")], [str(tmp_path)])


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows has the Visual C++ runtime")
def test_a_worker_has_the_environments_own_runtime():
    code = """
import common.executors.worker_main, os, psutil, sys
[loaded] = [one.path for one in psutil.Process().memory_maps() if one.path.lower().endswith("msvcp140.dll")]
print(os.path.samefile(os.path.dirname(loaded), sys.prefix))
"""
    with start_python(code) as child:
        assert child.communicate() == ("True\n", "")


def test_an_ordinary_error_is_no_librarys_fault():
    with pytest.raises(ValueError) as caught:
        tomllib.loads("=")
    assert libraries.library_fault(caught.value) is None


def test_no_package_of_ours_is_taken_for_a_library():
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["hatch"]["build"]["targets"]
    assert {name.removesuffix(".py") for name in wheel["wheel"]["only-include"]} <= libraries._OURS


def test_a_scan_is_not_blamed_for_a_library_that_tracing_needs(tmp_path, monkeypatch):
    (tmp_path / "compiler.py").write_text("raise OSError('no DLL')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(scan_job, "_traced", lambda _: __import__("compiler"))
    failure = scan_job.trace_file(SimpleNamespace(path=tmp_path / "a.gsf")).failure
    assert failure.startswith("The library compiler cannot be loaded (no DLL)")


def test_the_command_line_names_a_library_that_cannot_load(tmp_path):
    (tmp_path / "numba.py").write_text("raise ImportError('DLL load failed', name='_typeconv')")
    code = "import sys, main; sys.path.insert(0, sys.argv.pop(1)); sys.exit(main.main())"
    with start_python(code, tmp_path, "simulate", "--out", tmp_path / "out") as child:
        _, complaint = child.communicate()
    assert child.returncode == 2 and "Traceback" not in complaint
    assert "the library numba cannot be loaded (DLL load failed)" in complaint


@pytest.mark.skipif(sys.platform != "win32", reason="the fault is in builds for Windows")
@pytest.mark.parametrize("library", [np, scipy], ids=["numpy", "scipy"])
def test_openblas_is_not_the_release_that_crashes_on_recent_amd_processors(library):
    assert not library.show_config("dicts")["Build Dependencies"]["blas"]["version"].startswith("0.3.34")
