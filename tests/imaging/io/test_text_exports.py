"""Text with a pixel on each line, and matrices under long headers."""

import numpy as np
import pytest
from pytest import approx

from imaging.io import could_be_scan, describe_scan, read_scan
from tests.imaging.io.factories import refusal, relief, written


def lines(values, form="{:.4e}"):
    return ["  ".join(map(form.format, row)) for row in values]


def export(tmp_path, *, header=True, planned_lines=96, aspect="4:3", pixels=None, slow=""):
    settings = [
        "*File list",
        f"Lines: {planned_lines}",
        f"Slow Axis Size: {slow}",
        "*Ciao image list",
        "Samps/line: 128",
        "Number of lines: 96",
        f"Aspect Ratio: {aspect}",
        "Scan Size: 0.256 0.256 ~m",
        "*File list end",
    ]
    heights = relief()[::-1].ravel()[:pixels]
    text = [f'"\\{line}"' for line in settings if header] + ["Phase(º)  Height_Sensor(nm)"]
    text += lines(zip(-heights, heights, strict=True))
    return written(tmp_path / "a.txt", "\r\n".join(text).encode("cp1252"))


def test_a_nanoscope_export_is_read_the_right_way_up_with_its_scale(tmp_path):
    scan = read_scan(path := export(tmp_path))
    assert could_be_scan(path) and not scan.warnings
    assert (scan.channel, scan.pixel_width_nm, scan.pixel_height_nm) == ("Height Sensor", 2, 2)
    assert scan.heights == approx(relief(), abs=1e-4)


def test_one_without_its_header_or_its_end_is_refused_with_the_cause(tmp_path):
    assert could_be_scan(export(tmp_path, header=False))
    assert "one pixel on each line" in refusal(export(tmp_path, header=False))
    assert "truncated" in refusal(export(tmp_path, pixels=5000))


def test_fewer_lines_than_planned_make_a_round_aspect_doubtful(tmp_path):
    assert not read_scan(export(tmp_path, aspect="1:1")).doubtful_aspect
    path = export(tmp_path, aspect="1:1", planned_lines=128)
    assert read_scan(path).doubtful_aspect
    assert not read_scan(path, scan_width_nm=256, override_scale=True).doubtful_aspect


@pytest.mark.parametrize("cols", [1, 3, 8])
def test_bare_columns_are_never_taken_for_a_narrow_image(tmp_path, cols):
    text = "\n".join(lines(np.repeat(relief().reshape(-1, 1)[:1024], cols, axis=1), "{:.3f}"))
    assert "on each line" in refusal(written(tmp_path / "a.txt", text.encode()))


@pytest.mark.parametrize(
    ("comment", "count"),
    [("# gain: 3", 14), ("% 1 2 3 4", 100), ("# a remark on the scan", 9000), ("gain = 3", 30)],
)
def test_a_matrix_is_read_under_any_number_of_comments(tmp_path, comment, count):
    path = written(tmp_path / "a.txt", "\n".join([comment] * count + lines(relief())).encode())
    assert could_be_scan(path)
    assert read_scan(path, pixel_size_nm=2).heights == approx(relief(), abs=1e-4)


@pytest.mark.parametrize(
    ("header", "height_nm"),
    [
        ({"aspect": "1.33333"}, 192),
        ({"aspect": "1:1", "slow": "192 nm"}, 192),
        ({"aspect": "4:3", "slow": "0.096 ~m"}, 96),
        ({"aspect": "4:3", "slow": "256 nm", "planned_lines": 128}, 192),
    ],
)
def test_a_nanoscope_export_may_give_its_slow_axis_in_other_ways(tmp_path, header, height_nm):
    scan = read_scan(export(tmp_path, **header))
    assert (scan.width_nm, scan.height_nm) == approx((256, height_nm), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "states_scale"),
    [
        *((name, True) for name in ("spip.asc", "jpk_export.txt", "wsxm_xyz.txt", "gwyddion.xyz")),
        *((name, False) for name in ("row_labels_y.csv", "row_numbers_from_1.csv")),
        ("two_channels_no_header.txt", False),
    ],
)
def test_every_export_of_one_scan_reads_as_that_scan(shared, name, states_scale):
    folder = shared / "scans/faults/text_exports"
    scan = read_scan(folder / name, scan_width_nm=None if states_scale else 500)
    assert could_be_scan(folder / name) and scan.scale_was_given != states_scale
    assert (scan.width_nm, scan.height_nm) == approx((500, 500), rel=1e-4)
    assert scan.heights == approx(read_scan(folder / "ordinary.gsf").heights, abs=1e-3)


def saved(tmp_path, text, name="a.txt"):
    return written(tmp_path / name, "\n".join(text).encode())


@pytest.mark.parametrize(
    "header",
    [
        "# channel: height\n# iLength: 128\n# jLength: 96\n# fastSize: 2.56E-7\n"
        "# slowSize: 2.88E-7\n# unit: nm",
        "# File Format = ASCII\n# x-pixels = 128\n# y-pixels = 96\n# x-length = 256\n# y-length = 288\n"
        "# z-unit = nm\n# Start of Data:",
    ],
)
def test_jpk_and_spip_state_their_size_so_a_lost_line_is_noticed(tmp_path, header):
    assert "128 × 96" in refusal(saved(tmp_path, [header, *lines(relief()[:90])], "a.asc"))
    if "Format" in header:
        pytest.importorskip("gwyddionpy_converter")
    scan = read_scan(saved(tmp_path, [header, *lines(relief())], "a.asc"))
    assert (scan.pixel_width_nm, scan.pixel_height_nm) == approx((2, 3))
    assert scan.heights == approx(relief(), abs=1e-4)


def xyz(per_nm=1.0):
    """(96, 128, 3), with pixels of 2 × 3 nm."""
    y, x = np.mgrid[:96, :128]
    return np.dstack([50 + 2 * x, 3 * y, relief()]) * per_nm


@pytest.mark.parametrize(
    ("header", "points"),
    [
        ("WSxM file copyright UAM\nWSxM ASCII XYZ file\nX[nm]\t\tY[nm]\t\tZ[nm]\n", xyz()[::-1, ::-1]),
        ("WSxM file copyright UAM\nWSxM ASCII XYZ file\nX[A]  Y[A]  Z[A]\n", xyz(10).swapaxes(0, 1)),
        ("# Channel: Height\n# Lateral units: µm\n# Value units: µm", xyz(1e-3)),
        ("", xyz(1e-9)),
    ],
)
def test_xyz_points_make_the_same_scan_in_any_order_and_unit(tmp_path, header, points):
    scan = read_scan(path := saved(tmp_path, [header, *lines(points.reshape(-1, 3))], "a.xyz"))
    assert could_be_scan(path)
    assert (scan.pixel_width_nm, scan.pixel_height_nm) == approx((2, 3))
    assert scan.heights == approx(relief(), abs=1e-4)


def test_xyz_points_without_a_unit_or_a_whole_grid_are_not_guessed_at(tmp_path):
    points = xyz().reshape(-1, 3)
    assert describe_scan(saved(tmp_path, lines(points))).width_nm is None
    assert "truncated" in refusal(saved(tmp_path, lines(points[:-5])))
    assert "one even grid" in refusal(saved(tmp_path, lines(np.vstack([points, points]))))
    traces = [(n, x, 5 + n * x**2) for n in range(1, 9) for x in range(n, n + 30)]
    assert not could_be_scan(saved(tmp_path, ["molecule x y", *lines(traces)]))


@pytest.mark.parametrize("corner", ["", "y/x", "0"])
@pytest.mark.parametrize("row", [None, "Y{}".format, str, lambda n: f"{n * 3.906e-9:.3e}"])
@pytest.mark.parametrize("col", [None, "X{}".format, str, lambda n: f"{n * 3.906:.0f}"])
def test_labels_of_rows_and_columns_are_never_heights(tmp_path, corner, row, col):
    values = relief()[16:50, :40]
    text = [[corner] * bool(row) + [col(n + 1) for n in range(40)]] if col else []
    text += [([row(n + 1)] if row else []) + [f"{z:.4f}" for z in line] for n, line in enumerate(values)]
    scan = read_scan(saved(tmp_path, map(",".join, text)), pixel_size_nm=2)
    assert scan.heights == approx(values, abs=1e-4)


def test_the_edges_of_a_steep_surface_are_no_labels(tmp_path):
    steep = relief() + 5 * np.add(*np.mgrid[:96, :128])
    assert describe_scan(saved(tmp_path, lines(steep, "{:.4f}"))).rows == 96


@pytest.mark.parametrize(("gap", "cols"), [([""], 128), (["# Phase"], 128), ([], 96), (["", ""], 192)])
@pytest.mark.parametrize(("second", "stray"), [("phase", 0), ("retrace", 0), ("phase", 1)])
def test_channels_under_one_another_are_not_one_tall_scan(tmp_path, gap, cols, second, stray):
    heights, noise = np.tile(relief(), 2)[:, :cols], np.random.default_rng(0).normal(size=(96, cols))
    other = 9 * noise if second == "phase" else heights + 0.01 * noise
    path = saved(tmp_path, [*lines(heights), *gap, *lines(other[:5]), *[""] * stray, *lines(other[5:])])
    scan = read_scan(path, pixel_size_nm=2)
    assert scan.heights == approx(heights, abs=1e-4) and "2 blocks" in scan.warnings[0]
    assert describe_scan(path, channel="Block 2").std_nm == approx(other.std(), rel=1e-3)


@pytest.mark.parametrize(("cols", "gap_at"), [(96, 48), (128, 30), (48, 96)])
def test_a_stray_blank_line_or_a_tall_shape_splits_no_scan(tmp_path, cols, gap_at):
    text = lines(relief()[:, :cols])
    assert describe_scan(saved(tmp_path, [*text[:gap_at], "", *text[gap_at:]])).rows == 96
