"""What has been released keeps working: see "What must keep working" in docs/develop/architecture.md."""

import importlib
import inspect
import json
import re
from pathlib import Path
from tempfile import TemporaryDirectory

import bindbend as everything
from cli.app import COMMANDS, bindbend
from common.settings import Settings
from project.export import CONTOUR_HEADER, MOLECULE_HEADER, PARTICLE_HEADER, SCAN_HEADER
from project.scan_files.skipped import SKIPPED_HEADER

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


def interface():
    """Each public name with its arguments, command with its flags, and table with its columns."""
    found = {"scans.csv": SCAN_HEADER, "molecules.csv": MOLECULE_HEADER, "contours.csv": CONTOUR_HEADER}
    found |= {"particles.csv": PARTICLE_HEADER, "skipped.csv": SKIPPED_HEADER, "series.csv": series_columns()}
    for package in map(importlib.import_module, PACKAGES):
        found |= {f"{package.__name__}.{name}": arguments(getattr(package, name)) for name in package.__all__}
    for name in COMMANDS:
        options = bindbend.get_command(None, name).params
        found[f"bindbend {name}"] = [
            flag for option in options for flag in option.opts + option.secondary_opts
        ]
    return found


def test_nothing_released_is_gone():
    released, present = json.loads((ROOT / "tests/released.json").read_text(encoding="utf-8")), interface()
    gone = {name: set(parts.split()) - set(present.get(name, ())) for name, parts in released.items()}
    assert not released.keys() - present.keys()
    assert not {name: parts for name, parts in gone.items() if parts}


def test_every_public_name_is_in_one_place_and_describes_its_arguments():
    public = {name: package for package in map(importlib.import_module, PACKAGES) for name in package.__all__}
    assert set(everything.__all__) == set(public)
    for name, package in public.items():
        thing = getattr(everything, name)
        assert thing is getattr(package, name)
        if inspect.isfunction(thing) or (isinstance(thing, type) and issubclass(thing, Settings)):
            described = re.findall(r"^(\w+)(?: : .*)?\n    \S", inspect.getdoc(thing), re.MULTILINE)
            assert set(arguments(thing)) <= set(described), name
