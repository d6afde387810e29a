import io
import struct
import tracemalloc
import zlib
from functools import cache

import h5py
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from common.errors import InputError
from imaging.io import read_scan
from tests.imaging.io.factories import grey, gsf, refusal, relief, written

SUFFIXES = ("png", "jpg", "bmp", "tif", "npy", "topostats")


@cache
def whole(suffix):
    file = io.BytesIO()
    if suffix == "npy":
        np.save(file, relief())
    elif suffix == "tif":
        tifffile.imwrite(file, grey())
    elif suffix == "topostats":
        with h5py.File(file, "w") as opened:
            opened["image"] = relief()
    else:
        Image.fromarray(grey()).save(file, suffix.replace("jpg", "jpeg"))
    return file.getvalue()


def claiming(suffix, side):
    """A small file whose header claims side × side pixels."""
    if suffix == "gsf":
        return gsf(relief(), shape=(side, side))
    data, file = bytearray(whole(suffix)), io.BytesIO(whole(suffix))
    if suffix == "png":
        data[16:24] = struct.pack(">II", side, side)
        data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    elif suffix == "jpg":
        struct.pack_into(">HH", data, data.index(b"\xff\xc0") + 5, side, side)
    elif suffix == "bmp":
        struct.pack_into("<II", data, 18, side, side)
    elif suffix == "npy":
        return data.replace(b"(96, 128), }      ", f"({side}, {side}), }}".ljust(18).encode())
    elif suffix == "tif":
        with tifffile.TiffFile(file) as opened:
            for name in ("ImageWidth", "ImageLength"):
                struct.pack_into("<I", data, opened.pages[0].tags[name].valueoffset, side)
    else:
        with h5py.File(file := io.BytesIO(), "w") as opened:
            opened.create_dataset("image", (side, side), "f8", chunks=True)
        return file.getvalue()
    return data


@pytest.mark.parametrize("side", [10_000, 60_000])
@pytest.mark.parametrize("suffix", [*SUFFIXES, "gsf"])
def test_an_enormous_claim_is_refused_without_making_room_for_it(tmp_path, suffix, side):
    path = written(tmp_path / f"a.{suffix}", claiming(suffix, side))
    assert "too large" in refusal(path)
    tracemalloc.start()
    try:
        refusal(path)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("suffix", ["tif", "npy"])
def test_missing_data_is_never_read_as_zeros(tmp_path, suffix):
    assert "truncated" in refusal(written(tmp_path / f"a.{suffix}", claiming(suffix, 500)))


@pytest.mark.parametrize("share", [0.002, 0.5, 0.95])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_truncated_file_is_refused(tmp_path, suffix, share):
    data = whole(suffix)
    assert "truncated" in refusal(written(tmp_path / f"a.{suffix}", data[: int(share * len(data))]))


def test_what_is_no_scan_is_refused_with_the_cause(tmp_path):
    assert "empty" in refusal(written(tmp_path / "a.spm", b""))
    assert "not a scan" in refusal(written(tmp_path / "a.png", b"Dear diary, 2 scans today."))
    assert "folder" in refusal(tmp_path)
    assert "cannot read" in refusal(tmp_path / "absent.tif")


def test_contents_decide_the_format_and_not_the_name(tmp_path):
    assert np.array_equal(
        read_scan(written(tmp_path / "a.tif", whole("png")), pixel_size_nm=1).heights, grey()
    )


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "npy"])
@given(st.dictionaries(st.integers(8, 200), st.integers(0, 255), min_size=1, max_size=3))
def test_a_damaged_header_gives_a_scan_or_a_message(tmp_path_factory, suffix, damage):
    data = bytes(damage.get(index, byte) for index, byte in enumerate(whole(suffix)))
    path = written(tmp_path_factory.getbasetemp() / f"damaged.{suffix}", data)
    try:
        assert np.isfinite(read_scan(path, pixel_size_nm=1).heights).all()
    except InputError as error:
        assert str(error).startswith(str(path))
