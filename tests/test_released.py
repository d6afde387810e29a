"""What has been released keeps working: see "What must keep working" in docs/develop/architecture.md."""

import importlib
import inspect
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

import bindbend as everything
from cli.app import COMMANDS, bindbend
from common.settings import Settings
from project.export import CONTOUR_HEADER, MOLECULE_HEADER, OBJECT_HEADER, PARTICLE_HEADER, SCAN_HEADER
from project.scan_files.skipped import SKIPPED_HEADER
from tests.support.released_outputs import outputs, results

OUTPUT = "output: "
ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("comparison", "contours", "imaging", "project", "resources", "simulation")


def arguments(thing):
    is_plain = not callable(thing) or (isinstance(thing, type) and issubclass(thing, Exception | str))
    return [] if is_plain else list(inspect.signature(thing).parameters)


def series_columns():
    with TemporaryDirectory() as folder:
        rows = [f"639,{amount},unlooped," for amount in (0, 200) for _ in range(5)]
        table = Path(folder) / "labels.csv"
        table.write_text(
            "\n".join(["length (bp),protamine (nM),kind,diameter (nm)", *rows]), encoding="utf-8"
        )
        return list(everything.analyse_series(everything.load_samples(table), fits=False).rows[0])


def study_outputs():
    with TemporaryDirectory() as folder:
        table, out = Path(folder, "lengths.csv"), Path(folder, "out")
        table.write_text("\n".join(["length (nm)", *map(str, range(200, 220))]), encoding="utf-8")
        settings = everything.ExportSettings(pdf=False, png=False, xlsx=False)
        found = everything.study(table, out, fits=False, export_settings=settings)
        return {
            "results.csv": list(found.rows[0]),
            "study.json": list(json.loads((out / "study.json").read_text(encoding="utf-8"))),
            "files of study": [path.name for path in sorted(out.iterdir())],
            "attributes of study()": [
                name for name in ("rows", "summary", "warnings") if hasattr(found, name)
            ],
        }


def interface():
    """Each public name with its arguments, command with its flags, and table with its columns."""
    found = {"scans.csv": SCAN_HEADER, "molecules.csv": MOLECULE_HEADER, "contours.csv": CONTOUR_HEADER}
    found |= {"objects.csv": OBJECT_HEADER} | study_outputs()
    found |= {"particles.csv": PARTICLE_HEADER, "skipped.csv": SKIPPED_HEADER, "series.csv": series_columns()}
    for package in map(importlib.import_module, PACKAGES):
        found |= {f"{package.__name__}.{name}": arguments(getattr(package, name)) for name in package.__all__}
    for name in COMMANDS:
        options = bindbend.get_command(None, name).params
        found[f"bindbend {name}"] = [
            flag for option in options for flag in option.opts + option.secondary_opts
        ]
    return found


def gone(present, *, of_outputs):
    released = json.loads((ROOT / "tests/released.json").read_text(encoding="utf-8"))
    due = {
        name.removeprefix(OUTPUT): parts
        for name, parts in released.items()
        if name.startswith(OUTPUT) == of_outputs
    }
    missing = {name: set(parts.split()) - set(present.get(name, ())) for name, parts in due.items()}
    return {name: parts for name, parts in missing.items() if parts or name not in present}


def test_nothing_released_is_gone():
    assert not gone(interface(), of_outputs=False)


def test_no_released_file_column_key_or_attribute_is_gone(tmp_path):
    assert not gone(outputs(tmp_path) | results(tmp_path), of_outputs=True)


def import_beside(folder, file):
    (folder / file).parent.mkdir(exist_ok=True)
    (folder / file).write_text("raise SystemExit('the script of a user was run')", encoding="utf-8")
    command, env = [sys.executable, "-c", "import bindbend"], {**os.environ, "PYTHONPATH": str(ROOT)}
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("file", [*(f"{name}.py" for name in ("common", *PACKAGES)), "project/__init__.py"])
def test_a_users_file_that_hides_a_package_is_named(tmp_path, file):
    said = import_beside(tmp_path, file).stderr.splitlines()[-1]
    assert f"{Path(file).parts[0]} hides" in said and tmp_path.name in said and "rename it" in said


@pytest.mark.parametrize("file", ["main.py", "gui.py", "simulation/notes.py"])
def test_a_users_file_that_hides_nothing_is_let_be(tmp_path, file):
    assert import_beside(tmp_path, file).returncode == 0


def test_every_public_name_is_in_one_place_and_describes_its_arguments():
    public = {name: package for package in map(importlib.import_module, PACKAGES) for name in package.__all__}
    assert set(everything.__all__) == set(public)
    for name, package in public.items():
        thing = getattr(everything, name)
        assert thing is getattr(package, name)
        if inspect.isfunction(thing) or (isinstance(thing, type) and issubclass(thing, Settings)):
            described = re.findall(r"^(\w+)(?: : .*)?\n    \S", inspect.getdoc(thing), re.MULTILINE)
            assert set(arguments(thing)) <= set(described), name
