import h5py
import numpy as np
import pytest
import tifffile

from common.errors import InputError
from imaging.io import MissingScaleError, describe_scan, read_scan
from tests.imaging.io.factories import grey, refusal, relief


def pixel_nm(path):
    info = describe_scan(path)
    return info.pixel_width_nm, info.pixel_height_nm


@pytest.mark.parametrize(
    ("unit", "nm"),
    [
        ("nm", 1),
        ("um", 1e3),
        (r"\u00B5m", 1e3),
        ("micron", 1e3),
        ("microns", 1e3),
        (r"\u00C5", 0.1),
        ("Angstrom", 0.1),
    ],
)
def test_imagej_scale_in_any_spelling(tmp_path, unit, nm):
    tifffile.imwrite(
        tmp_path / "a.tif", grey(), imagej=True, resolution=(nm / 2, nm / 4), metadata={"unit": unit}
    )
    assert pixel_nm(tmp_path / "a.tif") == pytest.approx((2, 4))


@pytest.mark.parametrize("unit", ["pixel", "inch", "cm"])
def test_imagej_print_sizes_are_no_scale(tmp_path, unit):
    tifffile.imwrite(tmp_path / "a.tif", grey(), imagej=True, resolution=(300, 300), metadata={"unit": unit})
    assert pixel_nm(tmp_path / "a.tif") == (None, None)


def test_a_resolution_beyond_any_printer_is_a_scale(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", grey(), resolution=(5e6, 5e6), resolutionunit="CENTIMETER")
    assert pixel_nm(tmp_path / "a.tif") == pytest.approx((2, 2))


def test_imagej_height_calibration_and_palette(tmp_path):
    palette = np.random.default_rng(0).integers(0, 65535, (3, 256), np.uint16)
    tifffile.imwrite(tmp_path / "a.tif", grey(), imagej=True, colormap=palette)
    assert np.array_equal(read_scan(tmp_path / "a.tif", pixel_size_nm=1).heights, grey())
    tifffile.imwrite(
        tmp_path / "b.tif", grey(), imagej=True, metadata={"cf": 0, "c0": -1, "c1": 0.01, "vunit": "nm"}
    )
    assert describe_scan(tmp_path / "b.tif").std_nm == pytest.approx(0.01 * grey().std())


def test_ome_gives_channels_and_a_scale_in_micrometres_by_default(tmp_path):
    stack = np.stack([1 - relief(), relief()]).astype(np.float32)
    metadata = {
        "axes": "CYX",
        "PhysicalSizeX": 0.002,
        "PhysicalSizeY": 3,
        "PhysicalSizeYUnit": "nm",
        "Channel": {"Name": ["Phase", "Höhe"]},
    }
    tifffile.imwrite(tmp_path / "a.ome.tif", stack, metadata=metadata)
    scan = read_scan(tmp_path / "a.ome.tif")
    assert (scan.channel, scan.channels) == ("Höhe", ("Phase", "Höhe"))
    assert (scan.pixel_width_nm, scan.pixel_height_nm) == pytest.approx((2, 3))
    assert np.array_equal(scan.heights, stack[1])


def test_unnamed_pages_are_separate_images_and_a_preview_is_none(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        for page in (grey()[::4, ::4], grey(), grey()[::-1]):
            file.write(page, compression="lzw")
    scan = read_scan(tmp_path / "a.tif", pixel_size_nm=1)
    assert np.array_equal(scan.heights, grey())
    assert scan.frames == 2 and "2 separate images" in scan.warnings[0]
    assert np.array_equal(read_scan(tmp_path / "a.tif", pixel_size_nm=1, frame=2).heights, grey()[::-1])
    assert np.array_equal(
        read_scan(tmp_path / "a.tif", pixel_size_nm=1, channel="page 3").heights, grey()[::-1]
    )


def test_planar_tiled_rgb(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.stack([grey()] * 3), photometric="rgb", tile=(32, 32))
    assert np.array_equal(read_scan(tmp_path / "a.tif", pixel_size_nm=1).heights, grey())


@pytest.mark.parametrize(
    "stored", [relief(), relief() * 1e-9, np.asfortranarray(relief()), relief()[None].astype(">f8")]
)
def test_npy_in_nm_or_metres_and_any_layout(tmp_path, stored):
    np.save(tmp_path / "a.npy", stored)
    scan = read_scan(tmp_path / "a.npy", scan_width_nm=256)
    assert scan.heights == pytest.approx(relief())
    assert (scan.pixel_width_nm, scan.height_nm, scan.scale_was_given) == (2, 192, True)
    assert "assumed" in scan.warnings[0]


@pytest.mark.parametrize(
    ("stored", "cause"),
    [
        (np.ones((1, 50)), "not an image"),
        (np.ones((3, 9, 9)), "shape"),
        (np.array([[{}]]), "object"),
        (np.full((9, 9), np.nan), "NaN"),
    ],
)
def test_arrays_that_are_no_image(tmp_path, stored, cause):
    np.save(tmp_path / "a.npy", stored)
    assert cause in refusal(tmp_path / "a.npy")


@pytest.mark.parametrize(
    "extra",
    [
        {"topostats_file_version": 0.1},
        {"topostats_version": "2.4", "image_original": 2 * relief(), "grain_masks/above": grey()},
    ],
)
def test_topostats_of_any_version(tmp_path, extra):
    with h5py.File(tmp_path / "a.topostats", "w") as file:
        file.update({"image": relief(), "pixel_to_nm_scaling": 0.5, **extra})
    scan = read_scan(tmp_path / "a.topostats")
    assert np.array_equal(scan.heights, relief())
    assert (scan.width_nm, scan.height_nm) == (64, 48)


def test_gaps_are_filled_without_cutting_a_strand(tmp_path):
    values = relief().copy()
    values[22, 50], values[60:64, 5:25] = np.nan, np.inf
    np.save(tmp_path / "a.npy", values)
    scan = read_scan(tmp_path / "a.npy", pixel_size_nm=2)
    assert np.abs(scan.heights - relief()).max() < 0.2
    assert "81 of its pixels" in scan.warnings[1]


@pytest.mark.parametrize("blank", [0, np.nan])
def test_the_blank_lines_of_an_interrupted_scan_are_set_aside(tmp_path, blank):
    values = relief().copy()
    values[:30] = blank
    np.save(tmp_path / "a.npy", values)
    assert read_scan(tmp_path / "a.npy", pixel_size_nm=2).data_area == (30, 96, 0, 128)


def test_a_missing_scale_is_asked_for_and_a_doubtful_one_warned_of(tmp_path):
    np.save(tmp_path / "a.npy", grey())
    with pytest.raises(MissingScaleError, match=r"a\.npy.*--pixel-size") as caught:
        read_scan(tmp_path / "a.npy")
    assert caught.value.shape == (96, 128)
    assert "implausible" in read_scan(tmp_path / "a.npy", scan_width_nm=1.5).warnings[0]
    for wrong in ({"pixel_size_nm": 0}, {"scan_width_nm": np.nan}, {"pixel_size_nm": 1, "scan_width_nm": 9}):
        with pytest.raises(InputError, match=r"positive|not both"):
            read_scan(tmp_path / "a.npy", **wrong)


def test_the_files_own_scale_wins_unless_overridden(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", grey(), imagej=True, resolution=(0.5, 0.5), metadata={"unit": "nm"})
    own = read_scan(tmp_path / "a.tif", pixel_size_nm=3)
    assert (own.pixel_width_nm, own.scale_was_given) == (2, False)
    assert "not the given 3 nm" in own.warnings[0]
    assert read_scan(tmp_path / "a.tif", pixel_size_nm=3, override_scale=True).pixel_width_nm == 3
