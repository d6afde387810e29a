import json

import numpy as np
import pytest

from comparison import CompareSettings
from project import Project, demo, edits
from resources import InputError
from resources.settings import from_dict
from tests.project.making import rows_of, straight


@pytest.fixture(autouse=True)
def small_demo(monkeypatch):
    monkeypatch.setattr(demo, "SCANS_PER_CONDITION", 1)
    monkeypatch.setattr(demo, "MOLECULES_PER_SCAN", 25)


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
        assert {path.stem for path in folder.glob("*.pdf")} == {
            "overview",
            "start_site_fraction",
            "circumference_nm",
        }
    loops = record["observables"]["circumference_nm"]
    assert loops["n_measured"] >= 5
    assert loops["ks_p"] > 0.001
    assert demo.SYNTHETIC in (tmp_path / "report.html").read_text("utf-8")


def test_the_demo_project_is_ready_to_trace_and_carries_on(tmp_path):
    with demo.create_demo_project(tmp_path) as project:
        set_up = [
            (one.length_bp, one.agent, project.parameters(one.id).agents) for one in project.conditions()
        ]
        assert set_up == [(1170, "", 0), (1170, "protamine", 10)]
        assert from_dict(CompareSettings, project.recall("compare_settings")).include_review
        assert all(scan.needs_tracing and b"Synthetic" in scan.path.read_bytes() for scan in project.scans())
        contents = [scan.path.read_bytes() for scan in project.scans()]
        project.apply(edits.add_molecule(1, straight()))
    with demo.create_demo_project(tmp_path) as again:
        assert [scan.path.read_bytes() for scan in again.scans()] == contents
        assert len(again.molecules()) == 1


def test_the_demo_leaves_a_real_project_alone(project):
    project.close()
    before = project.path.read_bytes()
    with pytest.raises(InputError, match="another project"):
        demo.create_demo_project(project.path.parent)
    assert project.path.read_bytes() == before
    Project.open(project.path).close()
