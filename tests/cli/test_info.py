import json

import pytest
from PIL import Image

from tests.imaging.io.factories import grey, gsf, relief, written


def test_json_gives_size_and_spread(bindbend, tmp_path):
    result = bindbend("info", written(tmp_path / "0.2 µM.gsf", gsf(relief() * 1e-9)), "--json")
    found = json.loads(result.out)
    assert (result.status, found["rows"], found["cols"], found["channels"]) == (
        0,
        96,
        128,
        [found["channel"]],
    )
    assert (found["width_nm"], found["height_nm"], found["std_nm"]) == pytest.approx(
        (100, 100, relief().std())
    )


def test_a_picture_has_null_sizes_until_it_is_given_a_scale(bindbend, tmp_path):
    Image.fromarray(grey()).save(tmp_path / "a.png")
    result = bindbend("info", tmp_path / "a.png", "--json")
    assert [json.loads(result.out)[key] for key in ("width_nm", "height_nm", "std_nm")] == [None] * 3
    assert (result.status, "no scale" in result.err) == (0, True)
    assert "256 × 192 nm" in bindbend("info", tmp_path / "a.png", "--pixel-size", 2).out


def test_a_file_with_no_height_is_still_described(bindbend, shared):
    result = bindbend("info", shared / "scans/formats/test_mdt.mdt", "--json")
    assert (result.status, json.loads(result.out)["std_nm"]) == (0, None)
    assert "not a height" in result.err


def test_a_missing_channel_is_an_error(bindbend, tmp_path):
    result = bindbend("info", written(tmp_path / "a.gsf", gsf(relief())), "--channel", "Phase")
    assert (result.status, result.out) == (2, "")
    assert "a.gsf: it has no channel 'Phase'" in result.err
