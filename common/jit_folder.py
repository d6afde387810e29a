"""Where compiled code is kept. This does not import Numba, so it is quick to ask."""

import os
import sys
import uuid
from functools import cache
from pathlib import Path

BESIDE_SOURCES = "__pycache__"


@cache
def cache_folder(source_folder: Path) -> Path | None:
    """The first that can be written of NUMBA_CACHE_DIR, a folder beside the sources, and the user's own."""
    named = os.environ.get("NUMBA_CACHE_DIR")
    folders = [Path(named)] if named else []
    folders += [source_folder / BESIDE_SOURCES, _user_cache() / "bindbend" / "compiled"]
    return next(filter(_is_writable, folders), None)


def _user_cache() -> Path:
    named = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    usual = {"win32": "~/AppData/Local", "darwin": "~/Library/Caches"}.get(sys.platform, "~/.cache")
    return Path(named or os.path.expanduser(usual))  # noqa: PTH111 (this one does not raise)


def _is_writable(folder: Path) -> bool:
    """Numba's own test uses `tempfile`, which on Windows retries a forbidden folder for hours."""
    trial = folder / uuid.uuid4().hex
    try:
        folder.mkdir(parents=True, exist_ok=True)
        trial.touch()
        trial.unlink()
    except OSError:
        return False
    return True
