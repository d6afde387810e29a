import imagecodecs
import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from PIL import Image, PngImagePlugin
from scipy.stats import spearmanr

from imaging.io import describe_scan, read_scan
from tests.imaging.io.factories import grey, likeness, relief, written


def coloured(name):
    scale = colormaps[name] if isinstance(name, str) else LinearSegmentedColormap.from_list("", name)
    return scale(relief(), bytes=True)[..., :3].copy()


def read(tmp_path, pixels, suffix=".png", **options):
    (pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)).save(
        tmp_path / f"a{suffix}", **options
    )
    return read_scan(tmp_path / f"a{suffix}", pixel_size_nm=2)


@pytest.mark.parametrize("mode", ["L", "LA", "P", "RGB", "RGBA"])
@pytest.mark.parametrize("suffix", [".png", ".tif"])
def test_grey_levels_come_back_exactly(tmp_path, mode, suffix):
    scan = read(tmp_path, Image.fromarray(grey()).convert(mode), suffix)
    assert np.array_equal(scan.heights, grey())
    assert (scan.height_unit, scan.warnings, scan.data_area) == ("", (), None)


@pytest.mark.parametrize("samples", [1, 3])
def test_all_sixteen_bits_are_kept(tmp_path, samples):
    levels = (relief() * 700).astype(np.uint16)
    path = written(tmp_path / "a.png", imagecodecs.png_encode(np.dstack([levels] * samples).squeeze()))
    assert np.array_equal(read_scan(path, pixel_size_nm=1).heights, levels)


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif", ".bmp"])
def test_dpi_is_not_a_scale(tmp_path, suffix):
    Image.fromarray(grey()).save(tmp_path / f"a{suffix}", dpi=(600, 600))
    assert describe_scan(tmp_path / f"a{suffix}").width_nm is None


def test_gwyddions_16_bit_png_carries_its_scale(tmp_path):
    text = PngImagePlugin.PngInfo()
    for key, value in {
        "XReal": 256e-9,
        "YReal": 192e-9,
        "ZMin": 0,
        "ZMax": 1e-9,
        "XYUnit": "m",
        "ZUnit": "m",
    }.items():
        text.add_text(f"Gwy::{key}", str(value))
    Image.fromarray((relief() * 65535).astype(np.uint16)).save(tmp_path / "a.png", pnginfo=text)
    scan = read_scan(tmp_path / "a.png")
    assert (scan.width_nm, scan.height_nm) == pytest.approx((256, 192))
    assert scan.heights == pytest.approx(relief(), abs=1e-4)


@pytest.mark.parametrize(
    "name",
    [
        "afmhot",
        "viridis",
        "viridis_r",
        "jet",
        "turbo",
        "terrain",
        "coolwarm",
        "RdBu_r",
        "YlOrBr",
        "gray_r",
        ("black", "darkred", "peru", "violet", "white"),
        ("black", "red", "yellow", "lime", "cyan", "blue"),
    ],
)
def test_false_colour_becomes_a_rising_height(tmp_path, name):
    assert spearmanr(read(tmp_path, coloured(name)).heights.ravel(), relief().ravel())[0] > 0.99


@pytest.mark.parametrize("name", ["gray", "afmhot", "viridis", "jet"])
def test_false_colour_survives_jpeg(tmp_path, name):
    assert likeness(read(tmp_path, coloured(name), ".jpg", quality=90).heights) > 0.95


def test_a_palettes_order_means_nothing(tmp_path):
    assert likeness(read(tmp_path, Image.fromarray(coloured("afmhot")).quantize(128)).heights) > 0.98


@pytest.mark.parametrize("orientation", range(2, 9))
@pytest.mark.parametrize("suffix", [".png", ".tif"])
def test_a_picture_is_read_the_way_up_that_it_is_shown(tmp_path, orientation, suffix):
    stored = {
        2: grey()[:, ::-1],
        3: grey()[::-1, ::-1],
        4: grey()[::-1],
        5: grey().T,
        6: np.rot90(grey()),
        7: grey()[::-1, ::-1].T,
        8: np.rot90(grey(), -1),
    }
    exif = Image.Exif()
    exif[274] = orientation
    assert np.array_equal(read(tmp_path, stored[orientation].copy(), suffix, exif=exif).heights, grey())


@pytest.mark.parametrize(
    ("name", "paper", "suffix"),
    [
        ("afmhot", "white", ".png"),
        ("gray", "black", ".png"),
        ("viridis", "none", ".png"),
        ("gray", "white", ".jpg"),
    ],
)
def test_axes_and_colour_bar_are_kept_from_the_tracer(tmp_path, name, paper, suffix):
    figure = Figure((4, 3), dpi=100, facecolor=paper)
    axes = figure.add_axes((0.15, 0.2, 0.64, 0.64), title="Height")
    figure.colorbar(axes.imshow(relief(), cmap=name), cax=figure.add_axes((0.83, 0.2, 0.04, 0.64)))
    figure.savefig(tmp_path / f"a{suffix}")
    scan = read_scan(tmp_path / f"a{suffix}", scan_width_nm=256)
    assert scan.data_area == pytest.approx((48, 240, 60, 316), abs=3)
    assert "colour bar" in scan.warnings[0]
    assert scan.pixel_width_nm == pytest.approx(1, rel=0.02)
    assert np.ptp(scan.heights[:, 320:]) == 0


def test_a_colour_bar_that_touches_the_scan_is_left_out(tmp_path):
    bar = np.linspace(255, 0, 96).astype(np.uint8)[:, None].repeat(12, axis=1)
    assert read(tmp_path, np.hstack([grey(), bar])).data_area == (0, 96, 0, 128)


def test_what_only_resembles_a_frame_is_traced_whole(tmp_path):
    tilted = np.clip(np.linspace(-12, 200, 96)[:, None] + 20 * relief(), 0, 255)
    clipped = np.clip(grey() - 45.0, 0, 255)
    enlarged = grey().repeat(8, axis=0).repeat(8, axis=1)
    for pixels in (tilted, clipped, enlarged, 255 * (relief() > 0.5)):
        assert "colour bar" not in " ".join(read(tmp_path, pixels.astype(np.uint8)).warnings)


@pytest.mark.parametrize("name", ["afmhot", "copper"])
def test_a_mask_is_seen_through(tmp_path, name):
    pixels = coloured(name)
    pixels[10:40, 30:80] = pixels[10:40, 30:80] // 2 + np.array([0, 40, 127], np.uint8)
    scan = read(tmp_path, pixels)
    assert likeness(scan.heights) > 0.98
    assert "mask" in scan.warnings[0]


def test_a_scale_bar_is_erased(tmp_path):
    pixels = grey()
    pixels[86:89, 10:50] = 255
    scan = read(tmp_path, pixels)
    assert likeness(scan.heights) > 0.99
    assert "scale bar" in scan.warnings[0]


def test_a_scar_that_fades_out_is_no_scale_bar(tmp_path):
    pixels = grey()
    pixels[86:89, 10:60] = np.minimum(np.linspace(500, 170, 50), 255)
    assert not read(tmp_path, pixels).warnings


def test_a_black_and_white_picture_is_called_a_mask(tmp_path):
    assert "mask" in read(tmp_path, relief() > 0.5).warnings[0]
