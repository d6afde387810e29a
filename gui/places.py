"""Where the window keeps things between runs: preferences, recent files and untitled projects."""

import os
from datetime import datetime
from itertools import count
from pathlib import Path

from PyQt6.QtCore import QSettings, QStandardPaths

from resources.writing import make_folder

_MOST_RECENT = 10


def data_folder() -> Path:
    """The user's application data folder, or the one that BINDBEND_HOME names."""
    standard = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    return Path(os.environ.get("BINDBEND_HOME") or Path(standard) / "bindbend").resolve()


def preferences() -> QSettings:
    return QSettings(str(data_folder() / "preferences.ini"), QSettings.Format.IniFormat)


def new_untitled_path(stem: str = "Untitled", suffix: str = ".bindbend") -> Path:
    folder = make_folder(data_folder() / "untitled")
    name = f"{stem} {datetime.now():%Y-%m-%d %H.%M}"
    candidates = (folder / f"{name}{f' ({number})' if number > 1 else ''}{suffix}" for number in count(1))
    return next(path for path in candidates if not path.exists())


def is_untitled(path: Path) -> bool:
    return path.is_relative_to(data_folder() / "untitled")


def recent_projects() -> list[Path]:
    return [Path(text) for text in preferences().value("recent", [], type=list)]


def note_recent(path: Path, *, instead_of: Path | None = None) -> None:
    others = [one for one in recent_projects() if one not in (path, instead_of)]
    preferences().setValue("recent", [str(one) for one in [path, *others][:_MOST_RECENT]])


def last_folder() -> Path:
    """Where file dialogs start."""
    return Path(preferences().value("last_folder", str(Path.home()), type=str))


def note_folder(folder: Path) -> None:
    preferences().setValue("last_folder", str(folder))
