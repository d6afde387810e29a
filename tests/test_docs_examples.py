"""Every Python example and command in the manual runs as it is written."""

import re
import shlex
import shutil
from functools import partial
from pathlib import Path

import pytest

from bindbend import CompareSettings, ExportSettings, compare, study, trace_project
from cli.app import COMMANDS, run
from cli.app import bindbend as commands
from common.write import write_csv, write_xlsx
from project import demo_scans

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
NO_FIGURES = "--no-pdf --no-svg --no-png"
QUICK = {
    "study": f"--molecules 50 --permutations 99 --jobs 1 {NO_FIGURES}",
    "compare": f"--molecules 50 --permutations 99 --jobs 1 {NO_FIGURES} --no-xlsx --no-report",
    "sweep": f"--molecules 50 {NO_FIGURES}",
    "series": f"--no-fits {NO_FIGURES}",
    "contrast": f"--permutations 99 --layout combined {NO_FIGURES} --no-report",
    "simulate": "--molecules 100",
}
"""Added to the commands, to keep the tests short."""
QUICK_SETTINGS = CompareSettings(molecules=50, permutations=99)
"""Given to the Python examples' studies and comparisons, for the same reason."""
ONLY_PARSED = ("--scheduler", "paper --out", ".mat", "monday.csv", "agents,bend-rad")
"""These need a cluster, other files or a long time. They have tests of their own."""


def python_examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def command_examples(page):
    pattern = rf"^ *bindbend ((?:{'|'.join(COMMANDS)}) .*)$"
    return re.findall(pattern, page.read_text(encoding="utf-8"), re.MULTILINE)


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    """A folder with what the examples name: a small demo, scans, their project, and tables of loops."""
    folder = tmp_path_factory.mktemp("examples")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(demo_scans, "SCANS_PER_CONDITION", 1)
        patch.setattr(demo_scans, "MOLECULES_PER_SCAN", 16)
        with demo_scans.create_demo_project(folder / "demo", 0) as demo:
            for scan in demo.scans():  # A lone scan is traced without starting a worker.
                trace_project(demo, scan_ids=[scan.id])
    shutil.copytree(folder / "demo" / "scans" / "synthetic protamine", folder / "scans")
    assert run(["trace", str(folder / "scans"), "--out", str(folder / "results"), "--length-bp", "1170"]) == 0
    header, rows = (
        ["diameter (nm)", "d (nm)", "start site"],
        [[20 + n % 9, 21 + n % 7, n / 100] for n in range(1, 45)],
    )
    write_csv(folder / "loops.csv", header, rows)
    write_xlsx(folder / "loops.xlsx", {"loops": (header, rows)})
    return folder


@pytest.fixture
def here(prepared, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(prepared, tmp_path / "here"))


@pytest.mark.parametrize("page", list(filter(python_examples, PAGES)), ids=lambda page: page.name)
def test_python_examples_run_one_after_another(page, here, monkeypatch):
    no_figures = ExportSettings(pdf=False, svg=False, png=False)
    monkeypatch.setattr("bindbend.study", partial(study, settings=QUICK_SETTINGS, export_settings=no_figures))
    monkeypatch.setattr("bindbend.compare", partial(compare, settings=QUICK_SETTINGS))
    names = {}
    for example in python_examples(page):
        exec(compile(example, page.name, "exec"), names)
    assert len(names) > 1


@pytest.mark.parametrize("command", sorted({line for page in PAGES for line in command_examples(page)}))
def test_commands_run(command, here, bindbend):
    name, *arguments = shlex.split(command)
    if any(part in command for part in ONLY_PARSED):
        _, unknown, _ = (
            (found := commands.get_command(None, name))
            .make_parser(found.context_class(found))
            .parse_args(arguments)
        )
        assert not unknown
    else:
        ran = bindbend(name, *arguments, *QUICK.get(name, "").split())
        assert ran.status == 0, ran.err
