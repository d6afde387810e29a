"""Hands a file to the reader for its contents, whatever its name, and words that reader's failures."""

import re
import stat
import threading
from concurrent.futures import Future
from pathlib import Path

from imaging.reading.channels import pick_channel
from imaging.reading.matrices import read_matrix, starts_like_matrix
from imaging.reading.recording import MissingChannelError, Recording, Unreadable
from resources.errors import InputError
from resources.text_tables import find_encoding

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
    r"|aist|nan|flt|sur|[tz][fr][rp]|tiff?|png|jpe?g|bmp|gif|webp|pgm|npy|topostats|asc)"
)
_TABLE_OR_MATRIX_SUFFIXES = (".txt", ".csv", ".tsv", ".dat")


def could_be_scan(path: Path | str) -> bool:
    """Whether a folder walk should take this file. Only text is opened, to skip notes and tables."""
    path = Path(path)
    if path.name.startswith((".", "~$")):
        return False
    if path.suffix.lower() not in _TABLE_OR_MATRIX_SUFFIXES:
        return _SCAN_SUFFIXES.fullmatch(path.suffix.lower()) is not None
    try:
        head = _head(path) if path.is_file() else b""
    except OSError:
        head = b""
    # A .txt that is empty or unreadable may be a failed export, which the user should hear of.
    return starts_like_matrix(head) or (path.suffix.lower() == ".txt" and not (head and find_encoding(head)))


def read_recording(path: Path, channel: str | None, timeout_s: float) -> Recording:
    """One channel of any supported file, or an InputError that names the file and the cause."""
    outcome: Future[Recording] = Future()

    def work() -> None:
        try:
            outcome.set_result(_read(path, channel, timeout_s))
        except Exception as error:  # noqa: BLE001 (decoders raise anything at all on a damaged file)
            outcome.set_exception(_worded(path, error))

    # A stalled network drive cannot be interrupted, but a daemon thread can be left behind.
    worker = threading.Thread(target=work, name="read scan", daemon=True)
    worker.start()
    worker.join(timeout_s + _GRACE_S)
    if not outcome.done():
        raise InputError(f"{path}: its reader timed out after {timeout_s:g} s.")
    return outcome.result()


def _worded(path: Path, error: Exception) -> InputError:
    if isinstance(error, MissingChannelError):
        error.args = (f"{path}: {error}",)
    if isinstance(error, InputError):
        return error
    if isinstance(error, Unreadable):
        cause = str(error)
    elif isinstance(error, MemoryError):
        cause = "it is too large for the memory that is free"
    elif isinstance(error, OSError) and error.strerror and error.filename:
        cause = f"cannot read this file: {error.strerror}"
    else:
        cause = f"it is truncated or damaged ({str(error)[:200] or type(error).__name__})"
    worded = InputError(f"{path}: {cause}.")
    worded.__cause__ = error
    return worded


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def _check_file(path: Path) -> None:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise Unreadable("it is a folder, not a scan" if path.is_dir() else "it is not an ordinary file")
    if status.st_size == 0:
        raise Unreadable("the file is empty")
    if status.st_size > _MAX_FILE_BYTES:
        raise Unreadable(f"the file is too large ({status.st_size / 2**30:.1f} GB; the limit is 2 GB)")


def _read(path: Path, channel: str | None, timeout_s: float) -> Recording:
    """Each reader is imported when it is needed, as their libraries are slow to load."""
    _check_file(path)
    head = _head(path)
    if _TIFF.match(head):
        from imaging.reading.tiff import is_instrument_tiff, read_tiff

        if not path.suffix.lower().startswith(".jpk") and not is_instrument_tiff(path):
            return read_tiff(path, channel)
    elif head.startswith(b"\x89HDF"):
        from imaging.reading.arrays import read_topostats

        return read_topostats(path, channel)
    elif recording := _read_single_image(path, head):
        # An unnamed image stands for the height, so that one --channel serves a mixed folder.
        if channel is not None and not re.match("height|topo|z ?sensor", channel.lower()):
            pick_channel(recording.channels, channel)
        return recording
    from imaging.reading.instruments import read_instrument_file

    return read_instrument_file(path, channel, timeout_s)


def _read_single_image(path: Path, head: bytes) -> Recording | None:
    if _PICTURE.match(head):
        from imaging.reading.pictures import read_picture

        return read_picture(path)
    if head.startswith(b"\x93NUMPY"):
        from imaging.reading.arrays import read_npy

        return read_npy(path)
    is_text_name = path.suffix.lower() in (".asc", *_TABLE_OR_MATRIX_SUFFIXES)
    if starts_like_matrix(head, min_cols=2 if is_text_name else 32):
        return read_matrix(path.read_bytes())
    return None
