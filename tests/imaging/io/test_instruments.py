import json
import subprocess
import threading

import numpy as np
import pytest

from imaging.io import MissingChannelError, could_be_scan, describe_scan, detect_format, gwyddion, read_scan
from imaging.io.raw_channel import height_rank, pick_channel
from tests.imaging.io.factories import gsf, refusal, relief, written


def test_every_native_file_matches_gwyddion(shared):
    for name, expected in json.loads((shared / "scans/expected.json").read_text("utf-8")).items():
        scan = read_scan(shared / "scans" / name, channel=None if expected["std_nm"] else expected["channel"])
        heights = scan.heights
        assert scan.channel == (expected["channel"] or "Channel 0"), name
        assert heights.shape == (expected["rows"], expected["cols"]), name
        assert (scan.width_nm, scan.height_nm) == pytest.approx(
            (expected["width_nm"], expected["height_nm"])
        ), name
        if expected["std_nm"]:
            edges = {
                "first_row": heights[0],
                "last_row": heights[-1],
                "first_col": heights[:, 0],
                "last_col": heights[:, -1],
            }
            assert heights.std() == pytest.approx(expected["std_nm"], rel=1e-5), name
            for edge, values in edges.items():
                assert values.mean() == pytest.approx(expected[f"{edge}_mean_nm"], rel=1e-5, abs=1e-5), name


def test_every_other_shared_scan_opens_and_only_one_is_framed(shared):
    native = json.loads((shared / "scans/expected.json").read_text("utf-8"))
    paths = [path for folder in ("dna", "formats") for path in (shared / "scans" / folder).iterdir()]
    assert {path.suffix for path in paths if not could_be_scan(path)} == {".csv"}
    found = {
        path.name: describe_scan(path)
        for path in paths
        if could_be_scan(path) and f"{path.parent.name}/{path.name}" not in native
    }
    framed = {name: info.data_area for name, info in found.items() if "colour bar" in " ".join(info.warnings)}
    assert framed == {"339-2_TFOovernight_TFbuffer.0_00002.tiff": (31, 543, 35, 547)}
    assert {name: info.pixel_width_nm for name, info in found.items() if info.width_nm} == pytest.approx(
        {
            "Ex3_Skeletonisation.tif": 4.8828,
            "minicircle_small.topostats": 1.976,
            "sample_0_1.topostats": 1.976,
            "RNA_polyAtails.txt": 0.9766,
            "matrix-3.txt": 39.0625,
            "gwyddion-export-english.txt": 12340 / 3,
            "gwyddion-export-german.txt": 12340 / 3,
        },
        rel=1e-4,
    )


def test_an_interrupted_nanoscope_scan_is_warned_of_and_can_be_put_right(shared):
    path = shared / "scans/formats/09261606.001"
    assert "interrupted" in read_scan(path).warnings[0]
    assert read_scan(path, scan_width_nm=100, override_scale=True).height_nm == pytest.approx(100 * 486 / 768)


def test_a_file_with_no_height_lists_its_channels(shared):
    with pytest.raises(MissingChannelError, match=r"test_mdt\.mdt: it has no height channel") as caught:
        read_scan(shared / "scans/formats/test_mdt.mdt")
    assert caught.value.channels == ("1F:Iprobe (2)",)


def test_another_channel_can_be_chosen(shared):
    scan = read_scan(shared / "scans/formats/di-3.di", channel="phase")
    assert (scan.channel, scan.height_unit) == ("Phase", "deg")
    assert "no channel 'Friction'. Its channels are 'ZSensor'" in refusal(
        shared / "scans/formats/di-3.di", channel="Friction"
    )


def test_a_note_in_a_windows_code_page_does_no_harm(shared, tmp_path):
    data = (shared / "scans/dna/ll15_1a.001").read_bytes().replace(b"1nM lacI", b"1\xb5M lacI")
    assert b"\xb5M lacI" in data
    assert read_scan(written(tmp_path / "a.001", data)).width_nm == pytest.approx(1000)


@pytest.mark.parametrize(
    "name",
    ["di-3.di", "Example_ibw.ibw", "file.jpk", "file.top", "Park_20210916_034.tiff", "file_landscape.gwy"],
)
def test_half_a_native_file_is_refused(shared, tmp_path, name):
    data = (shared / "scans/formats" / name).read_bytes()
    assert "truncated" in refusal(written(tmp_path / name, data[: len(data) // 2]))


@pytest.mark.parametrize(
    ("channels", "best"),
    [
        ({"Amplitude": "m", "Phase": "deg", "ZSensor": "m"}, "ZSensor"),
        ({"ZSensor": "m", "Height": "m"}, "Height"),
        ({"Height Error": "m", "Deformation": "m", "Topography": "m"}, "Topography"),
        ({"Current": "A", "Z (Forward)": "m", "Z (Backward)": "m"}, "Z (Forward)"),
        ({"Deflection": "m", "Levelled": "m"}, "Levelled"),
    ],
)
def test_the_height_channel_is_picked_unaided(channels, best):
    names = list(channels)
    assert names[pick_channel(names, None, [height_rank(*one) for one in channels.items()])] == best


@pytest.mark.parametrize(
    "fields", ["", "XYUnits = m\n", "XReal = 0\nYReal = 0\nXYUnits = m\n", "XReal = 1e-6\nYReal = 1e-6\n"]
)
def test_a_scale_that_gwyddion_makes_up_is_not_passed_on(tmp_path, fields):
    assert describe_scan(written(tmp_path / "a.gsf", gsf(relief(), fields))).width_nm is None


def test_a_gsf_may_state_prefixed_units(tmp_path):
    scan = read_scan(
        written(tmp_path / "a.gsf", gsf(relief(), "XReal = 1\nYReal = 0.75\nXYUnits = µm\nZUnits = nm\n"))
    )
    assert (scan.width_nm, scan.height_nm) == pytest.approx((1000, 750))
    assert scan.heights == pytest.approx(relief(), abs=1e-6)


def test_lines_that_gwyddion_fills_in_are_not_traced(tmp_path):
    values = relief() * 1e-9
    values[70:] = np.nan
    assert read_scan(written(tmp_path / "a.gsf", gsf(values))).data_area == (0, 70, 0, 128)


def test_a_converter_that_takes_only_ascii_names_still_reads_any(tmp_path, monkeypatch):
    run = subprocess.run

    def ascii_only(command, **options):
        return run([command[0], *(one.encode("ascii", "replace").decode() for one in command[1:])], **options)

    monkeypatch.setattr(gwyddion.subprocess, "run", ascii_only)
    assert read_scan(written(tmp_path / "-0.2 µM v1.2.gsf", gsf(relief()))).width_nm == pytest.approx(100)


def test_a_slow_converter_is_stopped(tmp_path):
    assert "timed out" in refusal(written(tmp_path / "a.gsf", gsf(relief())), timeout_s=0.0001)


def test_any_other_hung_reader_times_out(tmp_path, monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(detect_format, "_read", lambda *_: release.wait())
    monkeypatch.setattr(detect_format, "_GRACE_S", 0)
    try:
        assert "timed out after 0.05 s" in refusal(tmp_path / "a.png", timeout_s=0.05)
    finally:
        release.set()
