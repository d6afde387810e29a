import json
import os

import pytest

from comparison import load_samples
from project import Project
from project.export import write_tables
from simulation import Parameters
from tests.project.factories import looped, store_traces, straight, write_file

QUICK = ("--molecules", 400, "--permutations", 199)
NO_FIGURES = (*QUICK, "--no-pdf", "--no-svg", "--no-png", "--no-report", "--layout", "combined")


def record_in(folder):
    return json.loads((folder / "comparison.json").read_text(encoding="utf-8"))


@pytest.fixture
def study(tmp_path):
    """Three conditions: two rods; three loops, with 7 agents kept for them; and one rejected rod."""
    traces = {"bare": [straight(), straight()], "bound": [looped()] * 3, "spoilt": [straight()]}
    for name in traces:
        write_file(tmp_path / "scans" / name / "scan.gsf")
    with Project.create(tmp_path / "study.bindbend") as project:
        for scan in project.add_scans([tmp_path / "scans"]):
            name = scan.path.parent.name
            store_traces(
                project, scan.id, traces[name], status="rejected" if name == "spoilt" else "accepted"
            )
            if name == "bound":
                project.set_parameters(scan.condition_id, Parameters(agents=7))
    return tmp_path / "study.bindbend"


def test_a_real_scan_with_a_handful_of_molecules(bindbend, shared, tmp_path):
    assert bindbend("trace", shared / "scans" / "dna" / "ll15_1a.001", "--out", tmp_path / "t").status == 0
    ran = bindbend(
        "compare", tmp_path / "t", "--length-bp", 1631, "--agents", 0, "--out", tmp_path / "c", *QUICK
    )
    assert ran.status == 0
    assert "too small" in ran.err
    record = record_in(tmp_path / "c")
    assert record["parameters"]["length_nm"] == pytest.approx(1631 * 0.34)
    assert record["observables"]["footprint_span_nm"]["n_measured"] == record["molecules"] > 0
    for observable in record["observables"].values():
        assert {"n_measured", "n_simulated", "ks_statistic", "ks_p"} <= set(observable)
    for name in ("start_site_fraction", "circumference_nm", "length_nm", "overview"):
        assert {f"{name}.{suffix}" for suffix in ("pdf", "svg", "png", "csv")} <= set(record["files"])
    assert all((tmp_path / "c" / name).stat().st_size for name in record["files"])
    assert load_samples(tmp_path / "t")[0].microscope.pixel_size_nm < 10


def test_each_condition_has_its_own_simulation_and_an_empty_one_is_reported(bindbend, study, tmp_path):
    ran = bindbend("compare", study, "--out", tmp_path / "c", *NO_FIGURES)
    assert ran.status == 1
    assert "No number of agents was given" in ran.err
    record = record_in(tmp_path / "c")
    assert [
        (condition["condition"], condition["molecules"], condition["parameters"]["agents"])
        for condition in record["conditions"]
    ] == [
        ("bare", 2, 0),
        ("bound", 3, 7),
    ]
    assert record["observables"]["circumference_nm"]["n_measured"] == 0
    assert record["observables"]["circumference_nm"]["ks_p"] is None
    assert list(record["not_compared"]) == ["spoilt"]


def test_a_condition_with_nothing_to_compare_writes_nothing(bindbend, study, tmp_path):
    ran = bindbend("compare", study, "--condition", "spoilt", "--out", tmp_path / "c")
    assert ran.status == 2
    assert "1 rejected" in ran.err
    assert not (tmp_path / "c").exists()


def test_files_of_an_earlier_comparison_go_unless_they_were_edited(bindbend, study, tmp_path):
    out = tmp_path / "c"
    bindbend("compare", study, "--out", out, *NO_FIGURES)
    assert (out / "conditions" / "bare" / "overview.csv").exists()
    (out / "notes.txt").write_text("mine")
    later = (out / "comparison.json").stat().st_mtime + 60
    os.utime(out / "comparison.xlsx", (later, later))
    ran = bindbend("compare", study, "--condition", "bound", "--out", out, *NO_FIGURES, "--no-xlsx")
    assert "1 file of an earlier comparison, edited or in use, such as comparison.xlsx" in ran.err
    unlisted = {path.name for path in out.iterdir()} - set(record_in(out)["files"])
    assert unlisted == {"comparison.json", "comparison.xlsx", "notes.txt"}


def test_a_record_cannot_have_files_outside_its_folder_removed(bindbend, study, tmp_path):
    write_file(tmp_path / "c" / "comparison.json", json.dumps({"files": [f"../{study.name}"]}).encode())
    assert (
        bindbend("compare", study, "--condition", "bound", "--out", tmp_path / "c", *NO_FIGURES).status == 0
    )
    assert study.exists()


def test_the_measured_table_is_never_overwritten(bindbend, tmp_path):
    table = write_file(tmp_path / "overview.csv", b"circumference_nm\n80\n90\n")
    ran = bindbend("compare", table, "--out", tmp_path, *NO_FIGURES)
    assert (ran.status, "would overwrite this table" in ran.err) == (2, True)
    assert table.read_bytes() == b"circumference_nm\n80\n90\n"


def test_a_warning_about_every_condition_is_given_once(bindbend, tmp_path):
    table = write_file(tmp_path / "t.csv", b"condition,diameter_nm\na,30\na,40\nb,30\nb,35\n")
    ran = bindbend("compare", table, "--length-bp", 639, "--out", tmp_path / "c", *NO_FIGURES)
    assert ran.err.count("No number of agents") == 1
    assert all(
        "No number of agents" in str(condition["warnings"])
        for condition in record_in(tmp_path / "c")["conditions"]
    )


def test_a_simulated_table_is_compared_by_the_rule_that_it_records(bindbend, tmp_path):
    assert (
        bindbend("simulate", "--preset", "paper-5", "--molecules", 300, "--out", tmp_path / "s").status == 0
    )
    assert (
        bindbend("compare", tmp_path / "s", "--agents", 18, "--out", tmp_path / "c", *NO_FIGURES).status == 0
    )
    record = record_in(tmp_path / "c")
    assert record["loop_rule"]["closing_gap_nm"] == 50
    assert record["parameters"]["length_nm"] == pytest.approx(217, rel=0.003)
    assert "no difference was detected" in record["summary"]


@pytest.mark.parametrize("name, cause", [("absent", "no such file"), (".", "bindbend trace")])
def test_what_holds_no_measurements_is_named(bindbend, tmp_path, name, cause):
    ran = bindbend("compare", tmp_path / name, "--out", tmp_path / "c")
    assert ran.status == 2
    assert cause in ran.err


def test_molecules_of_a_deleted_scan_do_not_count_unannounced(study, tmp_path):
    (tmp_path / "scans" / "bare" / "scan.gsf").unlink()
    assert (
        "No longer found on disk, though their molecules count: 1 of 1 scan."
        in load_samples(study)[0].warnings
    )


def test_an_edited_table_beside_the_project_is_not_passed_over_in_silence(study, tmp_path):
    with Project.open(study, read_only=True) as project:
        write_tables(project, tmp_path)
    assert "molecules.csv" not in str(load_samples(tmp_path)[0].warnings)
    table = tmp_path / "molecules.csv"
    table.write_bytes(table.read_bytes().replace(b"accepted", b"rejected", 1).replace(b",", b";"))
    os.utime(table, (study.stat().st_mtime + 60,) * 2)
    assert "name that file" in str(load_samples(tmp_path)[0].warnings)


def test_a_scan_and_table_flags_on_a_project_are_told_what_to_do(bindbend, study, tmp_path):
    ran = bindbend("compare", tmp_path / "scans" / "bare" / "scan.gsf", "--out", tmp_path / "c")
    assert (ran.status, "bindbend trace" in ran.err) == (2, True)
    ran = bindbend("compare", study, "--group-column", "image", "--out", tmp_path / "c")
    assert (ran.status, "only for a table" in ran.err) == (2, True)


@pytest.mark.parametrize("length_bp, is_warned", [(639, True), (1170, False)])
def test_loops_longer_than_the_dna_are_pointed_out(bindbend, tmp_path, length_bp, is_warned):
    table = write_file(tmp_path / "t.csv", b"diameter_nm\n30\n90\n100\n")
    ran = bindbend("compare", table, "--length-bp", length_bp, "--out", tmp_path / "c", *NO_FIGURES)
    assert ("2 of 3 loops are longer" in ran.err) == is_warned
