"""Puts together a Python for Windows and its libraries, on any system."""

import re
import shutil
import sys
import zipfile
from pathlib import Path

from environment import ROOT, prepare_tools, run

BUILD = ROOT / "build"
VERSION = "3.13.15"
LIBRARIES = Path("Lib", "site-packages")
_QT = "PyQt6==6.8.1\nPyQt6-Qt6==6.8.2\n"
"""Qt's long-term series. Later ones need Windows' ICU, which Wine 8 lacks, so cannot be tried there."""


def unpack(archive: Path, folder: Path) -> Path:
    """Unpacks an embeddable Python, and gives the ._pth file that lists where it imports from."""
    if folder.exists():
        shutil.rmtree(folder)
    try:
        with zipfile.ZipFile(archive) as files:
            files.extractall(folder)
    except (OSError, zipfile.BadZipFile) as error:
        sys.exit(f"{archive}: cannot unpack it: {error}.")
    search_path = next(folder.glob("python3*._pth"), None)
    if not (search_path and (folder / "pythonw.exe").is_file()):
        sys.exit(f"{archive}: it is not an embeddable Python, which has pythonw.exe and a ._pth file on top.")
    return search_path


def install(folder: Path, *requirements: object) -> None:
    """Installs wheels for 64-bit Windows into the Python in `folder`."""
    [minor] = [
        found[1] for file in folder.iterdir() if (found := re.fullmatch(r"python3(\d+)\.dll", file.name))
    ]
    libraries, constraints = folder / LIBRARIES, BUILD / "qt.txt"
    constraints.write_text(_QT, encoding="ascii")
    target = ["--python-platform", "x86_64-pc-windows-msvc", "--python-version", f"3.{minor}"]
    wheels = ["--only-binary", ":all:", "--constraints", constraints.relative_to(ROOT), "--link-mode", "copy"]
    uv = [prepare_tools() / "uv", "pip", "install", "--quiet", "--python", sys.executable]
    run(*uv, "--target", libraries, *target, *wheels, *requirements, cwd=ROOT)
    # msvc-runtime's files belong beside python.exe. The rest are commands that name this computer's Python.
    for library in libraries.glob("Scripts/*.dll"):
        library.replace(folder / library.name)
        (libraries / library.name).unlink(missing_ok=True)
    for name in ("Scripts", "bin"):
        shutil.rmtree(libraries / name, ignore_errors=True)
