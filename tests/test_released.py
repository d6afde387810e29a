"""What has been released keeps working: see "What must keep working" in docs/architecture.md."""

import importlib
import inspect
import json
import re
from pathlib import Path

import pytest

from cli.app import COMMANDS, bindbend
from project.export import CONTOUR_HEADER, MOLECULE_HEADER, SCAN_HEADER

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("comparison", "contours", "imaging", "project", "resources", "simulation")


def arguments(thing):
    is_plain = not callable(thing) or (isinstance(thing, type) and issubclass(thing, Exception | str))
    return [] if is_plain else list(inspect.signature(thing).parameters)


def interface():
    """Each public name with its arguments, command with its flags, and table with its columns."""
    found = {"scans.csv": SCAN_HEADER, "molecules.csv": MOLECULE_HEADER, "contours.csv": CONTOUR_HEADER}
    for package in map(importlib.import_module, PACKAGES):
        found |= {f"{package.__name__}.{name}": arguments(getattr(package, name)) for name in package.__all__}
    for name in COMMANDS:
        options = bindbend.get_command(None, name).params
        found[f"bindbend {name}"] = [flag for one in options for flag in one.opts + one.secondary_opts]
    return found


def test_nothing_released_is_gone():
    released, present = json.loads((ROOT / "tests/released.json").read_text(encoding="utf-8")), interface()
    gone = {name: set(parts.split()) - set(present.get(name, ())) for name, parts in released.items()}
    assert not released.keys() - present.keys()
    assert not {name: parts for name, parts in gone.items() if parts}


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda path: path.name
)
def test_links_in_the_manual_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings]
