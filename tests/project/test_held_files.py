import pytest

from common.errors import InputError
from project.batch.trace_folder import trace_files
from project.export import write_tables
from tests.project.factories import slanted, write_scan
from tests.support.held_files import held


def test_a_table_that_is_open_in_excel_leaves_all_of_them_as_they_were(project, tmp_path):
    paths = write_tables(project, tmp_path / "tables", xlsx=True)
    before = {path: path.read_bytes() for path in paths}
    project.remove_scans(scan.id for scan in project.scans())
    with held(paths[1]), pytest.raises(InputError, match=r"molecules\.csv.*open in another program"):
        write_tables(project, tmp_path / "tables", xlsx=True)
    assert {path: path.read_bytes() for path in (tmp_path / "tables").iterdir()} == before


def test_an_overlay_that_a_viewer_holds_costs_only_that_overlay(tmp_path):
    write_scan(tmp_path / "scans/a.gsf")
    write_scan(tmp_path / "scans/b.gsf", [slanted()])
    out = tmp_path / "out"
    with held(out / "overlays/a.gsf.png"):
        report = trace_files(tmp_path / "scans", out, jobs=1)
    assert [scan.image for scan in report.summary.traced] == ["a.gsf", "b.gsf"]
    assert [path.name for path in (out / "overlays").iterdir()] == ["b.gsf.png"]
    assert sum(text.startswith("a.gsf: its overlay could not") for text in report.warnings) == 1
    assert "a.gsf" in (out / "molecules.csv").read_text()
