"""Movies, and files that hold several images."""

import struct

import numpy as np
import pytest
import tifffile
from pytest import approx

from imaging.io import read_scan
from imaging.io.raw_channel import height_rank
from imaging.io.separate_images import separate_images
from tests.imaging.io.factories import asd, refusal, relief, written


@pytest.mark.parametrize(
    ("names", "images"),
    [
        (["Height", "Phase", "Amplitude"], [[0, 1, 2]]),
        (["HeightTrace", "HeightRetrace", "ZSensor"], [[0, 1, 2]]),
        (["Height", "Phase", "Height (2)", "Phase (2)"], [[0, 1], [2, 3]]),
        (["topo_0", "topo_1"], [[0], [1]]),
        (["mica", "spermine"], [[0], [1]]),
        (["Height", "Phase 1", "Phase 2"], [[0, 1, 2]]),
    ],
)
def test_channels_are_told_from_separate_images(names, images):
    assert separate_images(names, [height_rank(name) for name in names], [0] * len(names)) == images


def test_a_hyperstack_has_channels_in_each_image_and_a_timed_one_is_a_movie(tmp_path):
    stack = np.arange(6, dtype="f4").reshape(3, 2, 1, 1) + relief().astype("f4")
    for timing in ({}, {"finterval": 0.5}):
        tifffile.imwrite(tmp_path / "a.tif", stack, imagej=True, metadata={"axes": "TCYX", **timing})
        scan = read_scan(tmp_path / "a.tif", pixel_size_nm=2, frame=3)
        assert (scan.frames, len(scan.channels), scan.is_movie) == (3, 2, bool(timing))
        assert np.array_equal(scan.heights, stack[2, 0])


@pytest.mark.parametrize("version", [0, 1, 2])
def test_an_asd_movie_gives_the_frame_asked_for_in_nm(tmp_path, version):
    frames = [relief(), relief()[:, ::-1]]
    path = written(tmp_path / "a.asd", asd(frames, version=version))
    first, second = read_scan(path), read_scan(path, frame=2)
    assert (first.frames, first.width_nm, first.height_nm) == (2, 256, 192)
    assert "movie of 2 frames" in first.warnings[0] and not second.warnings
    assert second.heights - second.heights.min() == approx(frames[1], abs=0.003)
    assert "no frame 3" in refusal(path, frame=3)
    assert "truncated" in refusal(written(path, path.read_bytes()[:-10]), frame=2)
    assert "not a high-speed" in refusal(written(path, struct.pack("<i", 7) * 100))


@pytest.mark.parametrize(
    ("name", "frames", "shape", "pixel_nm"),
    [("asd_sample_0.asd", 32, (200, 200), 0.5), ("sample_0.h5-jpk", 4, (128, 128), 1.172)],
)
def test_real_movies(shared, name, frames, shape, pixel_nm):
    first, last = (read_scan(shared / "scans/movies" / name, frame=frame) for frame in (None, frames))
    assert (first.frames, first.heights.shape, first.height_unit) == (frames, shape, "nm")
    assert first.pixel_width_nm == approx(pixel_nm, abs=0.001)
    assert 0.1 < last.heights.std() < 5 and not np.array_equal(first.heights, last.heights)


def test_each_crop_of_a_gwy_is_an_image_with_its_own_size(shared):
    path = shared / "scans/faults/scans/four_crops.gwy"
    assert read_scan(path).frames == 4
    assert read_scan(path, frame=2).heights.shape == (66, 25)
    assert read_scan(path, channel="Detail 3").heights.shape == (65, 33)


def test_a_gwy_in_um(shared):
    assert read_scan(shared / "scans/faults/scans/micron_units.gwy").pixel_width_nm == approx(3.90625)
