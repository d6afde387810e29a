"""Makes a checkout runnable on a machine that has only Python. It uses the standard library alone."""

from __future__ import annotations

import ctypes
import hashlib
import importlib.util
import os
import re
import shutil
import subprocess
import sys
import venv
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
_ADVISED = "3.13"
"""It has every library on every system that we claim."""
_TOOLS = ["distlib>=0.3.9", "pillow>=10.3", "resvg-py>=0.2", "uv>=0.13"]

# What Qt's wheels load from the system, and the Debian package of each.
_QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
}


def supported_pythons() -> tuple[str, ...]:
    """As pyproject.toml bounds them. A Python that is too old has no TOML reader."""
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    [(first, beyond)] = re.findall(r'requires-python = ">=3\.(\d+),<3\.(\d+)"', project)
    return tuple(f"3.{minor}" for minor in range(int(first), int(beyond)))


def prepare(name: str, *, extras: str = "", compiled: bool = True) -> Path:
    """Installs the checkout into the environment `name` inside it, and gives that environment's programs."""
    pythons, running = supported_pythons(), "{}.{}".format(*sys.version_info)
    if running not in pythons:
        sys.exit(
            f"bindbend needs Python {pythons[0]} to {pythons[-1]}, and this is {running}. Run this script "
            f"with one of those, or let uv fetch one: uv run --no-project --python {_ADVISED} {sys.argv[0]}"
        )
    if sys.platform == "linux":
        _install_system_packages(_missing_system_packages())

    project = (ROOT / "pyproject.toml").read_bytes()
    arguments = ["--compile" if compiled else "--no-compile", "--editable", f".{extras}"]
    return _environment(name, "bindbend and its libraries", arguments, project)


def prepare_tools() -> Path:
    """Gives the programs of a small environment for resolving and packaging, which has no bindbend."""
    return _environment(".venv-tools", "the packaging tools", _TOOLS)


def _environment(name: str, contents: str, requirements: list[str], depends_on: bytes = b"") -> Path:
    folder = ROOT / name
    programs, stamp = folder / ("Scripts" if os.name == "nt" else "bin"), folder / "installed.txt"
    wanted = hashlib.sha256(depends_on + os.fsencode(f"{requirements}{ROOT}{sys.version}")).hexdigest()
    if not stamp.is_file() or stamp.read_text(encoding="ascii") != wanted:
        print(f"Installing {contents} into {folder}. This happens once.", file=sys.stderr)
        venv.create(folder, clear=True, with_pip=True, symlinks=os.name != "nt")
        pip = [str(programs / "python"), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        if subprocess.call([*pip, *requirements], cwd=ROOT):
            sys.exit("The installation failed; pip gives the cause above.")
        link_in_ascii(folder, ROOT)
        stamp.write_text(wanted, encoding="ascii")
    return programs


def link_in_ascii(environment: Path, checkout: Path) -> None:
    """Makes an editable install's link to the checkout relative, and so the same in every encoding.

    The link is written in UTF-8, but Python before 3.12.4 reads it in the system's code page.
    """
    for link in environment.glob("[Ll]ib/**/site-packages/*bindbend*.pth"):
        link.write_text(os.path.relpath(checkout, link.parent) + "\n", encoding="ascii")


def run(*command: object, **options: Any) -> None:
    """Stops the script, with no traceback, if the command fails."""
    if status := subprocess.call(list(map(str, command)), **options):
        sys.exit(f"{Path(str(command[0])).name} failed with exit status {status}; the cause is above.")


def _missing_system_packages() -> list[str]:
    missing = [package for library, package in _QT_LIBRARIES.items() if not _loads(library)]
    if not any(Path("/usr/share/fonts").rglob("*.[ot]tf")):
        missing.append("fonts-dejavu-core")
    if importlib.util.find_spec("ensurepip") is None:
        missing.append(f"python3.{sys.version_info.minor}-venv")
    return missing


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _install_system_packages(packages: list[str]) -> None:
    """A failure is only a warning, as the command line works without Qt."""
    if not packages:
        return
    as_root = [] if os.geteuid() == 0 else ["sudo"]
    apt = [*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    if all(map(shutil.which, [*as_root, "apt-get"])):
        print(f"Installing system packages that Qt needs: {' '.join(packages)}", file=sys.stderr)
        subprocess.call([*apt, "update"])
        if subprocess.call([*apt, "install", "--yes", "--no-install-recommends", *packages]) == 0:
            return
    print(f"Warning: the window needs these packages (Debian's names): {' '.join(packages)}", file=sys.stderr)
