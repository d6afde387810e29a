"""Runs the tests, or checks an installer, under Wine: `python scripts/check_wine.py [PYTEST ARGUMENT...]`.

It needs Debian's wine, wine64 and xvfb, and micromamba to fetch conda-forge's Python for Windows. Everything
that it makes is in build/wine. Wine is not Windows: docs/develop/releasing.md says where they differ.
"""

import argparse
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from environment import ROOT, run
from windows_python import BUILD, VERSION, install, unpack

_WORK = BUILD / "wine"
_CONDA, _PYTHON, _PREFIX = _WORK / "conda", _WORK / "python", _WORK / "prefix"
_STAND_IN = _WORK / "python-for-trials.zip"
_OVERRIDES = (
    "mscoree,mshtml,winedbg.exe,winemenubuilder.exe=d",  # No downloads, dialogs or entries in our own menus.
    "wbemprox=d",  # Python asks it for the system's version, and Wine's answer crashes it.
    "ucrtbase=n,b",  # Wine's lacks functions that NumPy needs.
    "msvcp140,msvcp140_1,msvcp140_2,vcomp140,concrt140=n",  # Unlike Wine, Windows does not come with these.
)
_WITHOUT_COPYFILE2 = "import _winapi\ndel _winapi.CopyFile2\n"
"""Wine 8 crashes on it, and shutil can do without."""
_VARIABLES = {
    "WINEPREFIX": str(_PREFIX),
    "WINEDEBUG": "-all",
    "WINEDLLOVERRIDES": ";".join(filter(None, [*_OVERRIDES, os.environ.get("WINEDLLOVERRIDES")])),
    "LC_ALL": "C.UTF-8",
    "USER": "Prüf Konto",  # Wine names the home folder after this. Many have a space or an accent.
    "OPENBLAS_NUM_THREADS": "1",
}


def stand_in() -> Path:
    """conda-forge's Python, laid out like the official embeddable one, which has no Visual C++ library."""
    if not _STAND_IN.is_file():
        create = ["micromamba", "create", "--yes", "--quiet", "--platform", "win-64", "--prefix", _CONDA]
        packages = ["--channel", "conda-forge", f"python={VERSION}", "ucrt"]
        run(*create, *packages, env=os.environ | {"CONDA_OVERRIDE_WIN": "10"})
        [stem] = [path.stem for path in _CONDA.glob("python3??.dll")]
        patterns = ["python*.exe", "python*.dll", "vcruntime140*.dll", "LICENSE*", "DLLs/*.pyd"]
        patterns += [f"Library/bin/{name}*.dll" for name in ("lib", "ffi", "sqlite", "zlib")]
        flat = _WORK / "flat"
        flat.mkdir(exist_ok=True)
        for path in (path for pattern in patterns for path in _CONDA.glob(pattern)):
            shutil.copyfile(path, flat / path.name)
        with zipfile.ZipFile(flat / f"{stem}.zip", "w") as library:
            for path in (_CONDA / "Lib").rglob("*.py"):
                if (name := path.relative_to(_CONDA / "Lib")).parts[0] not in ("site-packages", "test"):
                    library.write(path, name)
        (flat / f"{stem}._pth").write_text(f"{stem}.zip\n.\n", encoding="ascii")
        Path(shutil.make_archive(str(flat), "zip", flat)).replace(_STAND_IN)
    return _STAND_IN


def python_for_tests() -> Path:
    stamp, project = _PYTHON / "installed.toml", (ROOT / "pyproject.toml").read_bytes()
    if not stamp.is_file() or stamp.read_bytes() != project:
        unpack(stand_in(), _PYTHON).unlink()  # Without its ._pth file it is an ordinary Python.
        [library] = _PYTHON.glob("python3*.zip")
        shutil.unpack_archive(library, _PYTHON / "Lib")  # In a zip, its bytecode could not be kept.
        library.unlink()
        install(_PYTHON, "--requirements", "pyproject.toml", "--extra", "test")
        (_PYTHON / "Lib" / "sitecustomize.py").write_text(_WITHOUT_COPYFILE2, encoding="ascii")
        stamp.write_bytes(project)
    return _PYTHON / "python.exe"


def wine(*command: object, **variables: str) -> int:
    """On a screen of its own. It ends what the command leaves running, as the screen goes with it."""
    # Through pipes, since Python under Wine does not start if a standard stream is an ordinary file.
    script = '{ : | wine "$@"; status=$?; wineserver --kill; wineserver --wait; exit $status; } 2>&1 | cat'
    shell = ["bash", "-o", "pipefail", "-c", script, "bash"]
    screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1600x1000x24 -nolisten tcp"]
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "QT_"))}
    return subprocess.call([*screen, *shell, *map(str, command)], cwd=ROOT, env=kept | _VARIABLES | variables)


def make_prefix() -> None:
    if not (stamp := _PREFIX / "made").is_file():
        if wine("winecfg", "-v", "win10"):
            sys.exit("Wine could not be set up; the cause is above.")
        shutil.copyfile(_CONDA / "ucrtbase.dll", _PREFIX / "drive_c/windows/system32/ucrtbase.dll")
        stamp.touch()


def check(installer: Path | None, arguments: list[str]) -> int:
    if missing := [name for name in ("wine", "xvfb-run", "micromamba") if not shutil.which(name)]:
        sys.exit(f"This needs {' and '.join(missing)}. See docs/develop/releasing.md.")
    _WORK.mkdir(parents=True, exist_ok=True)
    python = python_for_tests()
    make_prefix()
    if installer:
        return wine(python, "scripts/check_installer.py", f"Z:{installer.resolve()}", *arguments)
    return wine(python, "-m", "pytest", "-q", *arguments, QT_QPA_PLATFORM="offscreen")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--installer", type=Path, help="check this installer, in place of running the tests")
    options, rest = parser.parse_known_args()
    sys.exit(check(options.installer, rest))
