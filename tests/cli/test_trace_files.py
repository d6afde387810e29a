"""No file is passed over in silence, and no scan takes another's scale."""

import numpy as np
import pytest
import tifffile
from pytest import approx

from common.executors import open_executor
from project.batch import run
from project.overlays import sync_folder
from tests.imaging.io.factories import asd, gsf, written
from tests.project.factories import looped, rows_of, slanted, write_file, write_scan


@pytest.fixture
def trace(bindbend, tmp_path, monkeypatch):
    for module in (run, sync_folder):
        monkeypatch.setattr(module, "open_executor", lambda *_, **__: open_executor(calls=1))
    (tmp_path / "scans").mkdir()
    return lambda *flags: bindbend("trace", tmp_path / "scans", "--out", tmp_path / "out", *flags)


def column(tmp_path, name):
    return {row["image"]: row[name] for row in rows_of(tmp_path / "out" / "scans.csv")}


def heights(tmp_path, contours):
    return np.load(write_scan(tmp_path / "made.npy", contours)).astype("f4")


def test_skipped_files_are_counted_by_type_and_listed(trace, tmp_path):
    write_scan(tmp_path / "scans" / "a.gsf", [])
    write_file(tmp_path / "scans" / "notes.txt", b"mica, day 2")
    result = trace()
    assert result.status == 0 and "1 .txt (notes.txt)" in result.err
    for name in ("b.xyz", "day 2/c.xyz", "d"):
        write_file(tmp_path / "scans" / name, bytes(range(32)) * 9)
    result = trace()
    assert result.status == 1 and "3 skipped" in result.err
    assert "2 .xyz (b.xyz, day 2/c.xyz); 1 no suffix (d)" in result.err
    assert [row["may_be_scan"] for row in rows_of(tmp_path / "out" / "skipped.csv")] == ["yes"] * 3 + ["no"]


def test_each_image_of_a_stack_is_a_scan_and_they_move_together(trace, tmp_path):
    pages = [heights(tmp_path, contours) for contours in ([slanted()], [], [looped()])]
    tifffile.imwrite(tmp_path / "scans" / "a.tif", np.array(pages), imagej=True, metadata={"axes": "TYX"})
    assert "3 traced" in trace("--pixel-size", 2).err
    assert column(tmp_path, "molecules") == {"a.tif": "1", "a.tif #2": "0", "a.tif #3": "1"}
    (tmp_path / "scans" / "a.tif").rename(tmp_path / "scans" / "b.tif")
    assert "3 unchanged" in trace().err
    assert list(column(tmp_path, "status")) == ["b.tif", "b.tif #2", "b.tif #3"]


def test_a_movie_gives_one_frame_and_says_so_unless_others_are_chosen(trace, tmp_path):
    written(tmp_path / "scans" / "a.asd", asd([heights(tmp_path, [slanted()]) + 3] * 4))
    assert "movie of 4 frames" in trace().err
    assert column(tmp_path, "accepted") == {"a.asd": "1"}
    assert "movie of" not in trace("--frames", "2, 4").err
    assert column(tmp_path, "accepted") == {"a.asd #2": "1", "a.asd #4": "0"}
    trace("--count-repeats")
    assert column(tmp_path, "accepted") == {"a.asd #2": "1", "a.asd #4": "1"}
    assert "a.asd #2: There is no frame 5" in trace("--frames", "5").err.replace("#4", "#2")
    assert "no choice of frames" in trace("--frames", "first").err


@pytest.mark.parametrize("by_table", [False, True])
def test_correcting_an_interrupted_scan_leaves_the_others_alone(trace, tmp_path, by_table):
    full_size = "XReal = 3e-7\nYReal = 3e-7\nXYUnits = m\nZUnits = m\n"
    written(tmp_path / "scans" / "stopped.gsf", gsf(heights(tmp_path, [slanted()])[::-1] * 1e-9, full_size))
    written(tmp_path / "scans" / "sound.gsf", gsf(np.zeros((50, 50))))
    np.save(tmp_path / "scans" / "bare.npy", np.zeros((50, 50)))
    trace("--pixel-size", 5)
    assert column(tmp_path, "accepted")["stopped.gsf"] == "0"
    table = write_file(tmp_path / "scales.csv", b"filename,scan_width_nm\nstopped.gsf,300\n")
    correction = ("--scales", table) if by_table else ("--scan-width", 300)
    for flags in ((*correction, "--override-scale"), ("--pixel-size", 5)):
        trace(*flags)
        sizes_nm = {name: float(size) for name, size in column(tmp_path, "pixel_height_nm").items()}
        assert sizes_nm == approx({"bare.npy": 5, "sound.gsf": 2, "stopped.gsf": 2})
    [molecule] = rows_of(tmp_path / "out" / "molecules.csv")
    assert (molecule["status"], float(molecule["length_nm"])) == ("accepted", approx(200, rel=0.03))
