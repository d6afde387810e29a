import json

import numpy as np
import pytest

from common.errors import InputError
from project import Project, demo_scans, edits
from tests.project.factories import rows_of, straight


@pytest.fixture(autouse=True)
def small_demo(monkeypatch):
    monkeypatch.setattr(demo_scans, "SCANS_PER_CONDITION", 1)
    monkeypatch.setattr(demo_scans, "MOLECULES_PER_SCAN", 25)


def test_the_demo_traces_and_compares_its_own_scans(bindbend, tmp_path):
    result = bindbend("demo", "--out", tmp_path, "--jobs", 1)
    assert (result.status, "synthetic" in result.err) == (0, True)
    rows = rows_of(tmp_path / "molecules.csv")
    assert np.median([float(row["length_nm"]) for row in rows]) == pytest.approx(390, rel=0.04)
    unlooped = [row["condition"] for row in rows if row["kind"] == "unlooped"]
    assert unlooped.count("synthetic bare DNA") > 2 * unlooped.count("synthetic protamine")
    record = json.loads((tmp_path / "comparison.json").read_text("utf-8"))
    assert "awaiting review" not in record["left_out"]
    assert record["observables"]["kind"]["shares_p"] > 0.001
    for folder in (tmp_path, tmp_path / "conditions" / "synthetic_protamine"):
        assert {path.stem for path in folder.glob("*.pdf")} - {"figure"} == {
            "overview",
            "start_site_fraction",
            "circumference_nm",
        }
    assert record["observables"]["footprint_gyration_radius_nm"]["n_measured"] == 25
    assert record["microscope"]["pixel_size_nm"] == pytest.approx(3.9, abs=0.01)
    bare, treated = rows_of(tmp_path / "results.csv")
    assert (bare["agents"], float(treated["agents"])) == ("0", pytest.approx(10, abs=2))
    assert "no difference was detected" in record["summary"]
    assert demo_scans.SYNTHETIC in (tmp_path / "report.html").read_text("utf-8")


def test_the_demo_project_is_ready_to_trace_and_carries_on(tmp_path, monkeypatch):
    with demo_scans.create_demo_project(tmp_path) as project:
        set_up = [
            (condition.length_bp, condition.agent, project.parameters(condition.id).agents)
            for condition in project.conditions()
        ]
        assert set_up == [(1170, "", 0), (1170, "protamine", 10)]
        assert all(scan.needs_tracing and b"Synthetic" in scan.path.read_bytes() for scan in project.scans())
        contents = [scan.path.read_bytes() for scan in project.scans()]
        project.apply(edits.add_molecule(1, straight()))
    monkeypatch.setattr(demo_scans, "MOLECULES_PER_SCAN", 5)  # As another release might.
    with demo_scans.create_demo_project(tmp_path) as again:
        assert [scan.path.read_bytes() for scan in again.scans()] == contents
        assert len(again.molecules()) == 1


def test_the_demo_leaves_a_real_project_alone(project):
    project.close()
    before = project.path.read_bytes()
    with pytest.raises(InputError, match="another project"):
        demo_scans.create_demo_project(project.path.parent)
    assert project.path.read_bytes() == before
    Project.open(project.path).close()
