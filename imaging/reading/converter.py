"""The only module that knows gwyddionpy. It never calls its downloader.

`gwyddionpy.load` is not enough. It opens a .gwy in this process with no timeout, drops the warning with
which Gwyddion makes up a scale, and on Windows opens a console for each file. So the converter is run here.
"""

import json
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import gwyddionpy
from gwyddionpy._run import converter_environment, find_converter

from imaging.reading.container import Field, read_fields
from imaging.reading.recording import Unreadable

_OUTPUT = "converted.gwy"
_MAX_OUTPUT_BYTES = 2**30


class _Refused(Unreadable):
    pass


@dataclass(frozen=True)
class Converted:
    channels: tuple[Field, ...]
    module: str
    """The Gwyddion reader that took the file."""
    scale_made_up: bool


def convert(path: Path, timeout_s: float) -> Converted:
    with tempfile.TemporaryDirectory(prefix="bindbend-", ignore_cleanup_errors=True) as name:
        folder, source = Path(name), str(path.absolute())
        try:
            printed, complaints = _run(source, folder, timeout_s)
        except _Refused:
            if source.isascii() and len(source) < 250:
                raise
            # On Windows the converter may be unable to open a long name, or one with a µ in it.
            copy = "scan" + (path.suffix if path.suffix.isascii() else "")
            shutil.copyfile(path, folder / copy)
            printed, complaints = _run(copy, folder, timeout_s)
        channels = _parse(folder / _OUTPUT)
    module = re.search(r'\{"module".*\}', printed)
    made_up = re.search(r"Real [xy].*fixing", complaints, re.IGNORECASE) is not None
    return Converted(channels, json.loads(module[0])["module"] if module else "", made_up)


def _run(source: str, folder: Path, timeout_s: float) -> tuple[str, str]:
    """What the converter printed, and its complaints. Working in `folder` keeps the output's name ASCII."""
    try:
        finished = subprocess.run(
            [str(Path(find_converter()).absolute()), source, _OUTPUT],
            cwd=folder, env=converter_environment(), timeout=timeout_s, check=False,
            stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )  # fmt: skip
    except gwyddionpy.ConverterNotFoundError as error:
        raise Unreadable(
            "the program that reads instrument files is missing. Reinstall the package gwyddionpy-converter"
        ) from error
    except subprocess.TimeoutExpired as error:
        raise Unreadable(f"its reader timed out after {timeout_s:g} s and was stopped") from error
    if finished.returncode != 0:
        raise _Refused(_cause(finished.stderr, source))
    return finished.stdout, finished.stderr


def _cause(complaints: str, source: str) -> str:
    if "No module can load" in complaints:
        return "it is not a scan or picture in any known format, or it is truncated or damaged"
    if "failed to allocate" in complaints:
        return "it claims an image too large for the memory, so its header is probably damaged"
    _, refused, detail = complaints.replace(source, "").partition("cannot load '': ")
    if "unknown error" in detail:
        return "it is truncated or damaged"
    if refused:
        return f"it is truncated or damaged ({' '.join(detail.split())[:200].rstrip('.')})"
    last_words = " ".join(complaints.split())[-200:]
    return "its reader failed, so the file may be damaged" + (f" ({last_words})" if last_words else "")


def _parse(converted: Path) -> tuple[Field, ...]:
    if not converted.is_file():
        raise Unreadable("its reader gave no result")
    if converted.stat().st_size > _MAX_OUTPUT_BYTES:
        raise Unreadable("its images are too large (over 1 GB). Save the height channel alone")
    return read_fields(converted.read_bytes())
