import sys

import numpy as np
import pytest

from imaging.io import describe_scan, read_scan
from tests.imaging.io.factories import gsf, refusal, relief, written
from tests.support.faults import posix_only

NANOSCOPE = b"\\*File list\r\n" + bytes(999)


def use_converter(monkeypatch, path, script=None):
    if script:
        written(path, script).chmod(0o755)
    monkeypatch.setenv("GWYDDIONPY_CONVERT", str(path))


@pytest.mark.parametrize(
    ("script", "words"),
    [
        (None, "is not installed"),
        (b"\0built for another processor", "cannot start"),
        pytest.param(b"#!/bin/sh\necho built for macOS 15 >&2; exit 134", "macOS 15", marks=posix_only),
    ],
    ids=["absent", "not a program", "aborts"],
)
def test_a_converter_that_cannot_run_is_blamed_and_not_the_scan(tmp_path, monkeypatch, script, words):
    use_converter(monkeypatch, tmp_path / "converter.exe", script)
    cause = refusal(written(tmp_path / "0.2 µM.001", NANOSCOPE))
    assert words in cause and "gwyddionpy-converter" in cause and "damaged" not in cause


@posix_only
def test_a_converter_that_crashes_on_one_file_blames_the_file(tmp_path, monkeypatch):
    use_converter(monkeypatch, tmp_path / "converter", b"#!/bin/sh\n[ $# = 0 ] && echo Usage; exit 139")
    assert "may be damaged" in refusal(written(tmp_path / "a.001", NANOSCOPE))


@pytest.mark.parametrize(
    "fields",
    [
        "XReal = 1e-7\nYReal = 6e-8\nXYUnits = m\nZUnits = m\nTitle = Höhe\n",
        "XReal = 400\nYReal = 300\nXYUnits = nm\nZUnits = nm\nTitle = Height\n",
        "XReal = 0\nYReal = 0\nXYUnits = m\nTitle = Height\n",
        "Title = Z\n",
    ],
)
def test_a_simple_field_reads_the_same_without_it(tmp_path, monkeypatch, fields):
    path = written(tmp_path / "a.gsf", gsf(relief() * 1e-9, fields))
    options = {"channel": fields.split()[-1], "pixel_size_nm": 2}
    info, heights = describe_scan(path, **options), read_scan(path, **options).heights
    use_converter(monkeypatch, tmp_path / "absent")
    assert describe_scan(path, **options) == info
    assert np.array_equal(read_scan(path, **options).heights, heights)
    assert "truncated" in refusal(written(path, path.read_bytes()[:-4]))


def test_a_real_gwy_reads_the_same_without_it(shared, tmp_path, monkeypatch):
    paths = [path for path in shared.glob("scans/formats/*.gwy") if path.read_bytes().startswith(b"GWYP")]
    with_converter = list(map(describe_scan, paths))
    use_converter(monkeypatch, tmp_path / "absent")
    assert paths and list(map(describe_scan, paths)) == with_converter


def test_a_library_that_cannot_load_is_blamed_and_not_the_scan(tmp_path, monkeypatch):
    written(tmp_path / "h5py.py", b"raise ValueError('numpy.dtype size changed')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "h5py", raising=False)
    cause = refusal(written(tmp_path / "a.topostats", b"\x89HDF" + bytes(99)))
    assert "library h5py cannot be loaded (numpy.dtype size changed)" in cause and "damaged" not in cause
