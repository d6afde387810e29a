"""Text with a pixel on each line, and matrices under long headers."""

import numpy as np
import pytest
from pytest import approx

from imaging.io import could_be_scan, read_scan
from tests.imaging.io.factories import refusal, relief, written


def lines(values, form="{:.4e}"):
    return ["  ".join(map(form.format, row)) for row in values]


def export(tmp_path, *, header=True, planned_lines=96, aspect="4:3", pixels=None):
    settings = [
        "*File list",
        f"Lines: {planned_lines}",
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
