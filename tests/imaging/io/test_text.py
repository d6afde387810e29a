import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.errors import InputError
from imaging.io import could_be_scan, read_scale_table, read_scan
from imaging.io.raw_channel import Wanted
from imaging.io.scale import Scale
from imaging.io.text_matrix import read_matrix, starts_like_matrix
from tests.imaging.io.factories import refusal, relief, written

VALUES = np.round(relief()[18:28, 10:50] - 0.2, 4)


def text_of(values, separator="\t", mark=".", form="{:.4f}"):
    return "".join(
        separator.join(form.format(one).replace(".", mark) for one in row) + "\n" for row in values
    )


@given(
    st.sampled_from(
        [("\t", "."), ("\t", ","), (" ", "."), ("   ", ","), (",", "."), (", ", "."), (";", ","), ("|", ".")]
    ),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850", "mac_roman"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["{:.4f}", "{:.4e}", "{:9.4f}"]),
    st.booleans(),
)
def test_a_matrix_reads_the_same_however_it_is_saved(marks, encoding, ending, form, trailing):
    header = f"# Kanal: Topo\n# Breite: 0{marks[1]}08 µm\n# Höhe: 30 nm\n# Werteinheiten: nm\n"
    body = text_of(VALUES, *marks, form).replace("\n", marks[0] * trailing + "\n")
    data = (header + body).replace("\n", ending).encode(encoding)
    recording = read_matrix(data, Wanted())
    assert starts_like_matrix(data)
    assert recording.heights == pytest.approx(VALUES)
    assert recording.pixel_nm == pytest.approx((2, 3))


@pytest.mark.parametrize(
    ("header", "nm"),
    [
        ("# Channel: ZSensor\n# Width: 80 nm\n# Height: 20 nm\n# Value units: m\n", 1e9),
        ("# チャンネル: Z\n# 幅: 80 nm\n# 高さ: 20 nm\n# 値の単位: m\n", 1e9),
        (
            "WSxM file copyright UAM\nWSxM ASCII Matrix file\nX Amplitude: 800 Å\nY Amplitude: 0.02 "
            "um\nZ Amplitude: 9 Å\n\n",
            0.1,
        ),
    ],
)
def test_headers_give_the_scale_and_the_unit(tmp_path, header, nm):
    scan = read_scan(written(tmp_path / "a.txt", (header + text_of(VALUES / nm, form="{:.5e}")).encode()))
    assert (scan.width_nm, scan.height_nm) == pytest.approx((80, 20))
    assert scan.heights == pytest.approx(VALUES)


def test_row_and_column_numbers_are_not_heights():
    numbered = [["", *range(40)], *([row, *values] for row, values in enumerate(VALUES.tolist()))]
    assert read_matrix(text_of(numbered, ",", form="{}").encode(), Wanted()).heights == pytest.approx(VALUES)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (text_of(VALUES)[:-50], "truncated"),
        ("#DIV/0!" + text_of(VALUES[:, :-1]).replace("\n", "\t1\n", 1)[7:], "line 1"),
        (text_of(VALUES[:, :3]), "not an image"),
        (2 * ("# Width: 1 µm\n" + text_of(VALUES)), "second image"),
    ],
)
def test_a_broken_matrix_is_refused(tmp_path, text, cause):
    assert cause in refusal(written(tmp_path / "a.txt", text.encode()))


def test_a_walk_takes_scans_and_passes_over_notes_and_tables(tmp_path):
    matrix = text_of(VALUES, ",").encode()
    taken = {
        "a.0_1.SPM": b"",
        "µ b.017": b"",
        "c.tif": b"",
        "d.csv": matrix,
        "e.txt": matrix,
        "empty.txt": b"",
    }
    passed = {
        "README.txt": b"Made on 3 May.\n",
        "s.csv": b"x,y\n1,2\n",
        "._c.tif": b"",
        "a.xlsx": b"",
        "Thumbs.db": b"",
    }
    assert {
        name for name, data in (taken | passed).items() if could_be_scan(written(tmp_path / name, data))
    } == set(taken)


@pytest.mark.parametrize(
    ("text", "scale"),
    [
        ("filename,pixelsize\nµ a.1.tif,4\n", Scale(4)),
        ("Scales\n\nImage;Scan width (µm)\nµ A.1.TIF;1,52\n", Scale(scan_width_nm=1520)),
        ("file\tnm/px\tnotes\nµ a.1\t0.5\tgood\n", Scale(0.5)),
        ("file,source,nm_per_pixel\nday\\µ a.1.tif,x,2\nother/µ a.1.tif,x,3\nµ a.1.tif,x,9\n", Scale(2)),
        ("path,pixel size\nD:\\afm\\day\\µ a.1.tif,2\n", Scale(2)),
        ("file,pixel_size_nm,scan_width_nm\nµ a.1.tif,,500\n", Scale(scan_width_nm=500)),
        ("file,pixel_size_nm\nother/µ a.1.tif,2\n", None),
    ],
)
def test_a_scale_table_finds_its_file(tmp_path, text, scale):
    table = read_scale_table(written(tmp_path / "s.csv", text.encode("cp1252")))
    assert table.scale_for(tmp_path / "day" / "µ a.1.tif") == scale


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a.tif,4\nb.tif,4\n", "which column is the scale"),
        ("file,pixelsize\na.tif,4\na.tif,5\n", "row 3.*listed twice"),
        ("file,pixelsize\na.tif,-4\n", "row 2.*positive"),
        ("file,scale (px/µm)\na.tif,512\n", "pixels per length"),
        ("file,pixel size (in)\na.tif,4\n", "not a known unit"),
    ],
)
def test_a_doubtful_scale_table_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"s\.csv.*{cause}"):
        read_scale_table(written(tmp_path / "s.csv", text.encode()))
