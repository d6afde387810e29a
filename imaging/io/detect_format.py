"""Hands a file to the reader for its contents, whatever its name, and words that reader's failures."""

import re
import stat
import threading
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path

from common.errors import InputError
from common.libraries import library_fault
from common.tables.delimited import find_encoding
from imaging.io.nanoscope_text import is_nanoscope_text, read_nanoscope_text
from imaging.io.raw_channel import (
    ConverterRefused,
    MissingChannelError,
    RawChannel,
    Unreadable,
    Wanted,
    pick_channel,
)
from imaging.io.text_matrix import (
    ends_in_comments,
    has_foreign_header,
    is_one_number_a_line,
    read_matrix,
    starts_like_matrix,
)
from imaging.io.text_xyz import read_xyz, starts_like_xyz

_MAX_FILE_BYTES = 2**31
_HEAD_BYTES = 2**16
_GRACE_S = 2
"""Lets the converter's own timeout, which also stops it, come first."""
_TIFF = re.compile(rb"II[*+]\0|MM\0[*+]")
_PICTURE = re.compile(
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP|BM....\0\0\0\0|P[2356]\s+[#\d]", re.DOTALL
)

_SCAN_SUFFIXES = re.compile(
    r"\.(\d{3}|spm|di|ibw|gwy|gsf|jpk|jpk-qi-image|stp|top|nid|ezd|mdt|sxm|mi|asd|ardf|afm|sm[234]|bcrf?|xq[dt]"
    r"|aist|nan|flt|sur|[tz][fr][rp]|tiff?|png|jpe?g|bmp|gif|webp|pgm|npy|topostats|asc"
    r"|h5-jpk|nhf|wsf|gxyzf|sdf|x3p|ps-ppt|\w+_mtrx)"
)
_INSTRUMENT = re.compile(rb"\\\*(EC )?File list|GWY[OP]|Gwyddion Simple Field|WSxM file|\[DataSet\]")
"""How the commonest instruments' files start, for those that have lost their suffix."""
_TABLE_OR_MATRIX_SUFFIXES = (".txt", ".csv", ".tsv", ".dat", ".xyz")


def could_be_scan(path: Path | str) -> bool:
    """Whether a folder walk should take this file. One with a scan's suffix is not opened."""
    path = Path(path)
    if path.name.startswith((".", "~$")):
        return False
    if _SCAN_SUFFIXES.fullmatch(path.suffix.lower()):
        return True
    try:
        head = _head(path) if path.is_file() else b""
    except OSError:
        head = b""
    if path.suffix.lower() not in _TABLE_OR_MATRIX_SUFFIXES:
        return _INSTRUMENT.match(head) is not None
    text = _past_comments(path, head)
    if is_nanoscope_text(head) or starts_like_matrix(text, any_header=True) or starts_like_xyz(text):
        return True
    # A .txt that is empty or unreadable may be a failed export, which the user should hear of.
    return path.suffix.lower() == ".txt" and not (head and find_encoding(head))


def read_recording(path: Path, wanted: Wanted, timeout_s: float) -> RawChannel:
    """One channel of any supported file, or an InputError that names the file and the cause."""
    outcome: Future[RawChannel] = Future()

    def work() -> None:
        try:
            outcome.set_result(_read(path, wanted, timeout_s))
        except Exception as error:  # noqa: BLE001 (decoders raise anything at all on a damaged file)
            outcome.set_exception(_worded(path, error))

    # A stalled network drive cannot be interrupted, but a daemon thread can be left behind.
    worker = threading.Thread(target=work, name="read scan", daemon=True)
    worker.start()
    worker.join(timeout_s + _GRACE_S)
    if not outcome.done():
        raise InputError(f"its reader timed out after {timeout_s:g} s.", subject=str(path))
    return outcome.result()


def _worded(path: Path, error: Exception) -> InputError:
    if isinstance(error, MissingChannelError):
        error.subject = str(path)
    if isinstance(error, InputError):
        return error
    if isinstance(error, Unreadable):
        cause = str(error)
    elif fault := library_fault(error):
        cause = fault
    elif isinstance(error, MemoryError):
        cause = "it is too large for the memory that is free"
    elif isinstance(error, OSError) and error.strerror and error.filename:
        cause = f"cannot read this file: {error.strerror}"
    else:
        cause = f"it is truncated or damaged ({str(error)[:200] or type(error).__name__})"
    worded = InputError(f"{cause}.", subject=str(path))
    worded.__cause__ = error
    return worded


def _head(path: Path, size: int = _HEAD_BYTES) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def _past_comments(path: Path, head: bytes) -> bytes:
    """`head`, made longer until it holds the first lines after the comments."""
    size = _HEAD_BYTES
    while len(head) == size and ends_in_comments(head):
        size *= 8
        head = _head(path, size)
    return head


def _check_file(path: Path) -> None:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise Unreadable("it is a folder, not a scan" if path.is_dir() else "it is not an ordinary file")
    if status.st_size == 0:
        raise Unreadable("the file is empty")
    if status.st_size > _MAX_FILE_BYTES:
        raise Unreadable(f"the file is too large ({status.st_size / 2**30:.1f} GB; the limit is 2 GB)")


def _read(path: Path, wanted: Wanted, timeout_s: float) -> RawChannel:
    _check_file(path)
    recording = _read_by_contents(path, _head(path), wanted, timeout_s)
    wanted.index_among(recording.frames)
    return recording


def _read_by_contents(path: Path, head: bytes, wanted: Wanted, timeout_s: float) -> RawChannel:
    """Each reader is imported when it is needed, as their libraries are slow to load."""
    if _TIFF.match(head):
        from imaging.io.tiff import is_instrument_tiff, read_tiff

        if not path.suffix.lower().startswith(".jpk") and not is_instrument_tiff(path):
            return read_tiff(path, wanted)
    elif head.startswith(b"\x89HDF"):
        from imaging.io.npy_topostats import read_hdf5

        return read_hdf5(path, wanted)
    elif is_nanoscope_text(head):
        return read_nanoscope_text(path.read_bytes(), wanted)
    elif recording := _read_single_channel(path, head, wanted):
        return _only_channel(recording, wanted)
    elif starts_like_matrix(text := _past_comments(path, head), min_cols=2 if _has_text_name(path) else 32):
        return _read_text(path, text, wanted, timeout_s)
    elif _has_text_name(path) and is_one_number_a_line(head):
        raise Unreadable(
            "it has one number on each line, and does not say how many make a scan line. Export the scan "
            "as a matrix instead, or use the raw file"
        )
    elif path.suffix.lower() == ".asd" and not _INSTRUMENT.match(head):  # It has no signature.
        from imaging.io.movies import read_asd

        return read_asd(path, head, wanted)
    from imaging.io.gwyddion import read_instrument_file

    try:
        return read_instrument_file(path, wanted, timeout_s)
    except ConverterRefused:
        if starts_like_xyz(head):
            return _only_channel(read_xyz(path.read_bytes()), wanted)
        if starts_like_matrix(head, any_header=True):
            return read_matrix(path.read_bytes(), wanted)
        raise


def _has_text_name(path: Path) -> bool:
    return path.suffix.lower() in (".asc", *_TABLE_OR_MATRIX_SUFFIXES)


def _read_text(path: Path, head: bytes, wanted: Wanted, timeout_s: float) -> RawChannel:
    if starts_like_xyz(head):
        return _only_channel(read_xyz(path.read_bytes()), wanted)
    if has_foreign_header(head):
        from imaging.io.gwyddion import read_instrument_file

        with suppress(Unreadable):
            return read_instrument_file(path, wanted, timeout_s)
    return read_matrix(path.read_bytes(), wanted)


def _only_channel(recording: RawChannel, wanted: Wanted) -> RawChannel:
    pick_channel(recording.channels, wanted.channel_among(recording.channels))
    return recording


def _read_single_channel(path: Path, head: bytes, wanted: Wanted) -> RawChannel | None:
    if _PICTURE.match(head):
        from imaging.io.pictures.to_heights import read_picture

        return read_picture(path, wanted)
    if head.startswith(b"\x93NUMPY"):
        from imaging.io.npy_topostats import read_npy

        return read_npy(path)
    return None
