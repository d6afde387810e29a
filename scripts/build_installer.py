"""Builds the Windows installer into dist/, on Windows or Linux: `python scripts/build_installer.py`."""

import argparse
import hashlib
import io
import os
import runpy
import shutil
import site
import sys
import urllib.request
import zipfile
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

from environment import ROOT, prepare_tools, run
from windows_python import BUILD, LIBRARIES, VERSION, install, unpack

_OFFICIAL = f"https://www.python.org/ftp/python/{VERSION}/python-{VERSION}-embed-amd64.zip"
_WORK = BUILD / "installer"
_ICON_SIDES = (16, 24, 32, 48, 64, 256)
_UNUSED = (
    "PyQt6/bindings",
    "PyQt6/Qt6/qml",
    "PyQt6/Qt6/qsci",
    "PyQt6/Qt6/translations",
    "PyQt6/Qt6/bin/av*.dll",
    "PyQt6/Qt6/bin/sw*.dll",
    *(f"PyQt6/**/Qt*{part}*" for part in ("Designer", "Labs", "Multimedia", "Pdf", "Qml", "Quick", "Shader")),
    "PyQt6/Qt6/plugins/imageformats/qpdf.dll",
    "numba/tests",
    "scipy/**/tests",
    "*.dist-info/direct_url.json",  # It names the folder that this was built in.
)
_PROMPT = """@echo off
title bindbend command prompt
set "PATH=%~dp0;%PATH%"
echo Type  bindbend --help  to list the commands.
"""


def find_nsis() -> str:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    found = shutil.which("makensis") or shutil.which("makensis", path=usual)
    return found or sys.exit("This needs NSIS 3: 'apt-get install nsis', or 'winget install NSIS.NSIS'.")


def official_python() -> Path:
    archive = BUILD / _OFFICIAL.rpartition("/")[2]
    if not archive.is_file():
        try:
            with urllib.request.urlopen(_OFFICIAL, timeout=60) as response:
                archive.write_bytes(response.read())
        except OSError as error:
            sys.exit(f"Cannot download {_OFFICIAL}: {error}. Name an embeddable Python with --python.")
    return archive


def gather(archive: Path, program: Path) -> None:
    """Fills `program` with everything that is to be installed."""
    python = program / "python"
    search_path = unpack(archive, python)
    # With this file and no "import site" in it, other Pythons on the computer have no effect on ours.
    search_path.write_text(f"{search_path.stem}.zip\n.\nLib\\site-packages\n", encoding="ascii")
    run(prepare_tools() / "uv", "build", "--quiet", "--wheel", "--python", sys.executable, "-o", _WORK, ROOT)
    install(python, *_WORK.glob("*.whl"))
    for pattern in _UNUSED:
        for path in list((python / LIBRARIES).glob(pattern)):
            shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    write_icon(program / "bindbend.ico")
    write_command(program / "bindbend.exe")
    (program / "prompt.cmd").write_text(_PROMPT, encoding="ascii", newline="\r\n")
    shutil.copyfile(ROOT / "LICENSE", program / "LICENSE.txt")


def write_icon(path: Path) -> None:
    from PIL import Image
    from resvg_py import svg_to_bytes

    drawing = (ROOT / "resources" / "icon.svg").read_text(encoding="utf-8")
    drawn = (svg_to_bytes(svg_string=drawing, width=side, height=side) for side in _ICON_SIDES)
    *smaller, largest = images = [Image.open(io.BytesIO(bytes(png))) for png in drawn]
    largest.save(path, sizes=[image.size for image in images], append_images=smaller)


def write_command(path: Path) -> None:
    """The kind of launcher that pip makes: a stub, the path of its Python, and a zipped script."""
    script = io.BytesIO()
    with zipfile.ZipFile(script, "w") as zipped:
        zipped.writestr("__main__.py", "import sys\nfrom main import main\nsys.exit(main())\n")
    stub = (files("distlib") / "t64.exe").read_bytes()
    path.write_bytes(stub + b"#!<launcher_dir>\\python\\python.exe\r\n" + script.getvalue())


def removals(program: Path) -> Iterator[str]:
    """NSIS commands that remove each installed file by name, and so nothing that a user put beside them."""
    for folder, _, names in os.walk(program, topdown=False):
        place = "\\".join(["$INSTDIR", *Path(folder).relative_to(program).parts]).replace("$", "$$")[1:]
        yield from (f'Delete "{place}\\{name.replace("$", "$$")}"' for name in sorted(names))
        if any(name.endswith(".py") for name in names):
            yield f'RMDir /r "{place}\\__pycache__"'  # Compiled code is kept here.
        yield f'RMDir "{place}"'


def build(archive: Path | None) -> Path:
    nsis, program = find_nsis(), _WORK / "program"
    site.addsitedir(str(next(prepare_tools().parent.glob("[Ll]ib/**/site-packages"))))
    shutil.rmtree(_WORK, ignore_errors=True)
    program.mkdir(parents=True)
    gather(archive or official_python(), program)
    (_WORK / "removals.nsh").write_text("\n".join(removals(program)), encoding="utf-8-sig")
    version = runpy.run_path(str(ROOT / "common" / "version.py"))["__version__"]
    installer = ROOT / "dist" / f"bindbend-{version}-setup.exe"
    installer.parent.mkdir(exist_ok=True)
    values = {
        "VERSION": version,
        "PROGRAM": program,
        "REMOVALS": _WORK / "removals.nsh",
        "ICON": program / "bindbend.ico",
        "INSTALLER": installer,
    }
    run(
        nsis,
        "-V2",
        "-WX",
        *(f"-D{name}={value}" for name, value in values.items()),
        ROOT / "scripts/installer.nsi",
    )
    return installer


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--python", type=Path, metavar="ZIP", help=f"an embeddable Python (default: {_OFFICIAL})"
    )
    options = parser.parse_args()
    built = build(options.python)
    content = built.read_bytes()
    print(f"{built}: {len(content) / 1e6:.0f} MB, SHA-256 {hashlib.sha256(content).hexdigest()}")
