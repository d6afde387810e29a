"""Installs, does the whole job and uninstalls: `python scripts/check_installer.py INSTALLER`.

It runs on Windows, or through check_wine.py. Results and pictures of the window go to build/installed.
"""

import ctypes
import json
import os
import shutil
import subprocess
import sys
import time
import winreg
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from environment import ROOT

_ENTRY = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\bindbend"
_SUFFIX = r"Software\Classes\.bindbend"
_LOCAL = Path(os.environ["LOCALAPPDATA"])
_PROGRAM = _LOCAL / "Programs" / "bindbend"
_MENU = Path(os.environ["APPDATA"], "Microsoft", "Windows", "Start Menu", "Programs")
_OUT = ROOT / "build" / "installed"
_STUDY = _OUT / "DNA [0.2 µM]"
_PATIENCE_S = 900
_WM_CLOSE = 0x10


def expect(holds: object, what: str) -> None:
    print("ok" if holds else "FAILED", ascii(what), sep=": ", flush=True)
    if not holds:
        sys.exit(1)


def soon(condition: Callable[[], object]) -> object:
    deadline = time.monotonic() + _PATIENCE_S
    while not (result := condition()) and time.monotonic() < deadline:
        time.sleep(0.5)
    return result


def registered(key: str, name: str = "") -> str | None:
    with suppress(FileNotFoundError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, key) as opened:
        return winreg.QueryValueEx(opened, name)[0]
    return None


def succeeds(*command: object) -> bool:
    if status := subprocess.call(list(map(str, command)), cwd=_OUT, timeout=3 * _PATIENCE_S):
        print(f"The exit status was {status:#x}.", flush=True)
    return status == 0


def check_commands() -> None:
    def bindbend(command: str, *arguments: object) -> None:
        expect(succeeds(_PROGRAM / "bindbend.exe", command, *arguments), f"bindbend {command}")

    bindbend("demo", "--out", _STUDY)
    bindbend("info", next(_STUDY.rglob("*.gsf")))
    bindbend("trace", _STUDY / "scans" / "*" / "*-1.gsf", "--out", _STUDY / "traced")
    bindbend("simulate", "--molecules", 500, "--out", _STUDY / "simulated")
    bindbend("compare", _STUDY / "traced", "--out", _STUDY / "compared")
    expect(any((_STUDY / "compared").rglob("*.pdf")), "figures are written")
    bindbend("study", _STUDY / "traced", "--out", _STUDY / "studied")
    for name in ("results.csv", "report.html", "figure.pdf"):
        expect((_STUDY / "studied" / name).is_file(), f"study writes {name}")


def double_click(path: Path) -> None:
    if path.suffix == ".bindbend" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
        # Wine's shell overlooks a user's own associations, so this follows them as Windows does.
        command = registered(rf"Software\Classes\{registered(_SUFFIX)}\shell\open\command") or ""
        subprocess.Popen(command.replace("%1", str(path)))
    else:
        os.startfile(path)


def check_opens(path: Path, title: str, while_open: Callable[[], None] = lambda: None) -> None:
    windows = ctypes.windll.user32
    double_click(path)
    window = soon(lambda: windows.FindWindowW(None, title))
    expect(window, f"{path.name} opens the window {title}")
    while_open()
    windows.PostMessageW(window, _WM_CLOSE, 0, 0)
    expect(soon(has_closed), "it closes")


def has_closed() -> bool:
    with suppress(PermissionError), (_PROGRAM / "python" / "pythonw.exe").open("ab"):
        return True
    return False


def check_uninstaller(kept: list[Path]) -> None:
    cache = _LOCAL / "bindbend" / "compiled"
    cache.mkdir(parents=True, exist_ok=True)
    subprocess.call(registered(_ENTRY, "QuietUninstallString") or "")
    expect(soon(lambda: not registered(_ENTRY, "DisplayName")), "it uninstalls")
    left = {path for path in _PROGRAM.rglob("*") if path.is_file()} - set(kept)
    expect(not left and not cache.exists(), f"no file of the program is left {sorted(left)[:5] or ''}")
    expect(not registered(_SUFFIX) and not any(_MENU.glob("bindbend*")), "nor a shortcut or association")
    expect(all(path.is_file() for path in kept), "projects are kept, even in the program's folder")


def check(installer: Path) -> None:
    if registered(_ENTRY, "DisplayName"):
        sys.exit("bindbend is installed for this user, and this check would remove it. Uninstall it first.")
    shutil.rmtree(_OUT, ignore_errors=True)
    _OUT.mkdir(parents=True)
    os.environ["BINDBEND_HOME"] = str(_OUT / "home")
    expect(succeeds(installer, "/S") and registered(_ENTRY, "DisplayName"), "it installs")
    expect(any(_PROGRAM.rglob("*.nbc")), "it compiles")

    check_commands()
    succeeds(_PROGRAM / "python" / "pythonw.exe", ROOT / "scripts" / "tour_window.py", _OUT)
    tour = json.loads((_OUT / "tour.json").read_text(encoding="utf-8"))
    expect(not tour["faults"] and tour["molecules"], f"the window does the whole job: {tour}")

    def refuses_while_open() -> None:
        expect(not succeeds(installer, "/S"), "it is not installed again while it runs")

    project = _STUDY / "traced" / "project.bindbend"
    check_opens(_MENU / "bindbend.lnk", "bindbend")
    check_opens(project, "traced – bindbend", refuses_while_open)

    kept = [
        folder / "kept by the check.bindbend"
        for folder in (_PROGRAM / "python", _LOCAL / "bindbend/untitled")
    ]
    for path in kept:
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(project, path)
    check_uninstaller(kept)
    for path in kept:
        path.unlink()


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    check(Path(sys.argv[1]).absolute())
