"""Where the window keeps things between runs: preferences, recent files and untitled projects."""

import os
from datetime import datetime
from pathlib import Path

from PyQt6.QtCore import QByteArray, QSettings, QStandardPaths
from PyQt6.QtWidgets import QSplitter

from common.text import unused_name
from common.write import make_folder

_MOST_RECENT = 10


def data_folder() -> Path:
    """The user's application data folder, or the one that BINDBEND_HOME names."""
    standard = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    return Path(os.environ.get("BINDBEND_HOME") or Path(standard) / "bindbend").resolve()


def preferences() -> QSettings:
    return QSettings(str(data_folder() / "preferences.ini"), QSettings.Format.IniFormat)


def new_untitled_path() -> Path:
    folder = make_folder(data_folder() / "untitled")
    name = f"Untitled {datetime.now():%Y-%m-%d %H.%M}"
    return folder / f"{unused_name(name, lambda stem: (folder / f'{stem}.bindbend').exists())}.bindbend"


def is_untitled(path: Path) -> bool:
    return path.is_relative_to(data_folder() / "untitled")


def recent_projects() -> list[Path]:
    return [Path(text) for text in preferences().value("recent", [], type=list)]


def note_recent(path: Path) -> None:
    _keep_recent([path, *(recent for recent in recent_projects() if recent != path)])


def forget_recent(path: Path) -> None:
    _keep_recent([recent for recent in recent_projects() if recent != path])


def _keep_recent(paths: list[Path]) -> None:
    """An untitled project never drops off the list, which is the only way back to it."""
    kept = [path for place, path in enumerate(paths) if place < _MOST_RECENT or is_untitled(path)]
    preferences().setValue("recent", [str(recent) for recent in kept])


def last_folder() -> Path:
    """Where file dialogs start."""
    return Path(preferences().value("last_folder", str(Path.home()), type=str))


def note_folder(folder: Path) -> None:
    preferences().setValue("last_folder", str(folder))


def project_name(path: Path) -> str:
    """Every output folder's project is called "project", so those go by their folder."""
    return path.parent.name if path.stem == "project" else path.stem


def remember_sizes(splitter: QSplitter, key: str) -> None:
    """Restores a splitter, and saves it whenever the user moves it."""
    splitter.restoreState(preferences().value(key, QByteArray(), type=QByteArray))
    splitter.splitterMoved.connect(lambda: preferences().setValue(key, splitter.saveState()))
