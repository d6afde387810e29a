"""Movies, and files that hold several images."""

import struct

import h5py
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
    for timing in ({}, {"finterval": 0.5}, {"fps": 2}):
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


def test_an_image_of_another_signal_is_no_scan_of_its_own(shared):
    scan = read_scan(shared / "scans/faults/scans/height_in_second_image.mdt")
    assert (scan.channel, scan.frames, scan.heights.shape) == ("Height (2)", 1, (154, 240))
    assert (scan.width_nm, scan.heights.std()) == approx((28290, 4.106), rel=1e-3)


@pytest.mark.parametrize(("version", "code_at"), [(0, 48), (1, 133)])
def test_an_edited_asd_movie_spans_160_volts_in_16_bits(tmp_path, version, code_at):
    data = bytearray(asd([relief()], version=version))
    struct.pack_into("<Ii", data, code_at, 0x80000, 16)
    data[-2 * relief().size :] = np.rint(32900 - 409.6 * relief()[::-1]).astype("<u2").tobytes()
    scan = read_scan(written(tmp_path / "a.asd", data))
    assert scan.height_unit == "nm"
    assert scan.heights - scan.heights.min() == approx(relief(), abs=0.003)


def test_a_jpk_movie_without_its_net_scaling_is_calibrated_step_by_step(shared, tmp_path):
    original = shared / "scans/movies/sample_0.h5-jpk"
    with h5py.File(path := written(tmp_path / "a.h5-jpk", original.read_bytes()), "r+") as file:
        for group in file["Measurement_000"].values():
            for key in [key for key in group.attrs if key.startswith("net-encoder")]:
                del group.attrs[key]
    for channel in read_scan(original).channels:
        scan, expected = (read_scan(one, channel=channel) for one in (path, original))
        assert scan.height_unit == expected.height_unit
        assert scan.heights == approx(expected.heights, rel=1e-4)


def ome_file(path, planes, inside):
    xml = (
        '<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="urn:uuid:1"><Image><Pixels '
        'DimensionOrder="XYCZT" SizeX="128" SizeY="96" SizeZ="1" SizeC="2" SizeT="2" Type="float">'
        f'<Channel Name="Phase"/><Channel Name="Height"/>{inside}</Pixels></Image></OME>'
    )
    stack = np.array([relief() + 10 * time + channel for time, channel in planes], "f4")
    tifffile.imwrite(path, stack, description=xml, metadata=None, photometric="minisblack")
    return path


def test_ome_pages_are_where_tiffdata_puts_them_and_planes_may_give_the_time(tmp_path):
    planes = [(1, 1), (0, 1), (1, 0), (0, 0)]
    inside = "".join(f'<TiffData IFD="{n}" FirstT="{t}" FirstC="{c}"/>' for n, (t, c) in enumerate(planes))
    times = "".join(f'<Plane TheZ="0" TheT="{t}" TheC="{c}" DeltaT="{t / 2}"/>' for t, c in planes)
    for timing in ("", times):
        path = ome_file(tmp_path / "a.ome.tif", planes, inside + timing)
        scans = [read_scan(path, pixel_size_nm=2, frame=frame) for frame in (1, 2)]
        assert [scan.heights.min() for scan in scans] == [1, 11]
        assert (scans[0].channel, scans[0].frames, scans[0].is_movie) == ("Height", 2, bool(timing))


def test_ome_planes_in_another_file_do_not_name_the_pages_of_this_one(tmp_path):
    inside = "".join(
        f'<TiffData IFD="{t}" FirstT="{t}" FirstC="{c}"><UUID>urn:uuid:{c}</UUID></TiffData>'
        for c in (1, 0)
        for t in (0, 1)
    )
    scan = read_scan(ome_file(tmp_path / "a.ome.tif", [(0, 1), (1, 1)], inside), pixel_size_nm=2)
    assert (scan.channels, scan.frames) == (("Height",), 2)


@pytest.mark.parametrize("calibration", [{}, {"cf": 0, "c0": 3, "c1": 0.01}])
def test_imagej_takes_32_bit_pixels_as_they_are_in_their_unit(tmp_path, calibration):
    metadata = {"vunit": "um", **calibration}
    tifffile.imwrite(tmp_path / "a.tif", (relief() / 1000).astype("f4"), imagej=True, metadata=metadata)
    assert read_scan(tmp_path / "a.tif", pixel_size_nm=2).heights == approx(relief(), abs=1e-6)
