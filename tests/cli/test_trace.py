import shutil
from threading import Event

import numpy as np
import pytest
from PIL import Image, ImageColor

from common import colours
from common.errors import Cancelled
from common.executors import open_executor
from contours import Contour
from project import Project, edits, trace_project
from project.batch import run, scan_job
from project.batch.batch_options import apply_scale_table
from tests.project.factories import LOOP_NM, looped, rows_of, slanted, write_file, write_scan


@pytest.fixture
def trace(bindbend, tmp_path, monkeypatch):
    """Traces `scans` into `out`, in this process so as to be quick. `.images` were really traced."""
    images = []

    def noting(request):
        if request.learning is None:  # Not a second look, with what its condition has learned.
            images.append(request.image)
        return scan_job.trace_file(request)

    monkeypatch.setattr(run, "trace_file", noting)
    monkeypatch.setattr(run, "open_executor", lambda *_, **__: open_executor(calls=1))

    def call(*flags, out="out"):
        images.clear()
        result = bindbend("trace", tmp_path / "scans", "--out", tmp_path / out, *flags)
        result.images = list(images)
        return result

    return call


def lengths_nm(tmp_path):
    return sorted(float(row["length_nm"]) for row in rows_of(tmp_path / "out" / "molecules.csv"))


def test_a_folder_with_bad_files_on_real_workers(bindbend, tmp_path):
    scans, out = tmp_path / "scans", tmp_path / "out"
    good = write_scan(scans / "0.2 µM" / "a.1 %s.gsf")
    write_scan(scans / "=bare" / "a.1 %s.gsf", [])
    write_file(scans / "cut.gsf", good.read_bytes()[:5000])
    write_file(scans / "empty.spm", b"")
    write_file(scans / "huge.gsf", b"Gwyddion Simple Field 1.0\nXRes = 900000\nYRes = 900000\n\0\0")
    write_file(scans / "words.png", b"not a picture")
    result = bindbend("trace", scans, "--out", out, "--jobs", 2)

    assert (result.status, result.out) == (1, "")
    rows = {row["image"]: row for row in rows_of(out / "scans.csv")}
    assert [(name, row["status"], row["molecules"]) for name, row in rows.items()] == [
        ("0.2 µM/a.1 %s.gsf", "ok", "2"),
        ("'=bare/a.1 %s.gsf", "ok", "0"),
        *((name, "failed", "0") for name in ("cut.gsf", "empty.spm", "huge.gsf", "words.png")),
    ]
    assert "empty" in rows["empty.spm"]["message"]
    assert all(row["message"] and str(tmp_path) not in row["message"] for row in list(rows.values())[2:])
    assert "Failed: cut.gsf: " in result.err
    line, loop = sorted(rows_of(out / "molecules.csv"), key=lambda row: float(row["length_nm"]))
    assert (line["kind"], loop["kind"], loop["condition"]) == ("unlooped", "single", "0.2 µM")
    measured = [float(loop[name]) for name in ("start_site_nm", "circumference_nm")]
    assert measured == pytest.approx([50, LOOP_NM], abs=5)
    points = [row for row in rows_of(out / "contours.csv") if row["molecule"] == loop["molecule"]]
    contour = Contour([(float(row["x_nm"]), float(row["y_nm"])) for row in points])
    assert points[0]["image"] == loop["image"]
    assert contour.length_nm == pytest.approx(float(loop["length_nm"]), abs=0.01)
    assert max(looped().nearest(point)[1] for point in contour.xy_nm) < 4
    assert sorted(path.parent.name for path in out.glob("overlays/*/*.png")) == ["0.2 µM", "=bare"]


def test_the_reference_scan_needs_no_options(bindbend, shared, tmp_path):
    assert bindbend("trace", shared / "scans/dna/ll15_1a.001", "--out", tmp_path).status == 0
    rows = rows_of(tmp_path / "molecules.csv")
    assert {row["image"] for row in rows} == {"ll15_1a.001"}
    assert sum(480 < float(row["length_nm"]) < 560 for row in rows) >= 3


def test_nothing_to_do_is_status_2(trace, bindbend, tmp_path):
    assert (trace().status, "no such file" in trace().err) == (2, True)
    write_file(tmp_path / "scans" / "notes.md")
    assert (trace().status, "no scans" in trace().err) == (2, True)
    write_file(tmp_path / "scans" / "empty.spm", b"")
    for flags in (["--pixel-size", "-1"], ["--pixel-size", "1", "--scan-width", "9"], ["--threshold", "7"]):
        assert trace(*flags).status == 2
    assert not (tmp_path / "out").exists()
    assert trace().status == 2
    assert rows_of(tmp_path / "out" / "scans.csv")[0]["status"] == "failed"
    good = write_scan(tmp_path / "good.gsf", [])
    assert bindbend("trace", good, tmp_path / "typo.gsf", "--out", tmp_path / "other").status == 1


@pytest.mark.parametrize("out", ["scans/results", "scans"])
def test_a_rerun_traces_only_what_changed_and_never_its_own_output(trace, tmp_path, out):
    for seed, name in enumerate("ab"):
        write_scan(tmp_path / "scans" / f"{name}.gsf", [slanted()], seed)
    assert trace(out=out).images == ["a.gsf", "b.gsf"]
    tables = (tmp_path / out / "contours.csv").read_bytes()
    (tmp_path / "scans" / "a.gsf").touch()
    (tmp_path / out / "overlays" / "a.gsf.png").unlink()
    assert (trace(out=out).images, trace("--closing-gap-nm", 5, out=out).images) == ([], [])
    assert (tmp_path / out / "contours.csv").read_bytes() == tables
    assert (tmp_path / out / "overlays" / "a.gsf.png").exists()
    write_scan(tmp_path / "scans" / "b.gsf", [], 7)
    assert trace(out=out).images == ["b.gsf"]
    assert len(trace("--threshold", 0.5, out=out).images) == 2
    assert trace(out=out).images == []
    assert len(trace("--force", out=out).images) == 2


def test_edits_survive_a_rerun_and_show_in_tables_and_overlay(trace, tmp_path):
    write_scan(tmp_path / "scans" / "a.gsf")
    trace("--length-bp", 900)
    with Project.open(tmp_path / "out") as project:
        line, loop = sorted(project.molecules(), key=lambda one: one.contour.length_nm)
        project.apply(edits.set_status(line, "rejected") + edits.set_kind(loop, "multi"))
        project.update_condition(1, length_bp=950)
    result = trace("--length-bp", 900, "--force", "--xlsx")

    assert "correction is kept" in result.err
    rows = {row["edited"]: row for row in rows_of(tmp_path / "out" / "molecules.csv")}
    assert (rows["status"]["status"], rows["status"]["length_bp"]) == ("rejected", "950")
    assert (rows["marks"]["kind"], rows["marks"]["marked"]) == ("multi", "kind")
    assert (tmp_path / "out" / "tables.xlsx").exists()
    with Image.open(tmp_path / "out" / "overlays" / "a.gsf.png") as overlay:
        pixels = np.asarray(overlay.convert("RGB"), float)
    px_per_nm = pixels.shape[1] / 300
    across_line = pixels[round(121 * px_per_nm), round(219 * px_per_nm) : round(225 * px_per_nm)]
    assert np.abs(across_line - ImageColor.getrgb(colours.STATUS["rejected"])).max(axis=1).min() < 16
    assert (pixels[-18] == 255).all(axis=1)[-200:].sum() == pytest.approx(20 * px_per_nm, abs=1.5)


def test_a_missing_scale_is_asked_for_then_given_then_corrected(trace, tmp_path):
    write_scan(tmp_path / "scans" / "a.npy", [slanted()])
    result = trace()
    assert (result.status, "--pixel-size" in result.err) == (2, True)
    assert trace("--pixel-size", 2).status == 0
    assert lengths_nm(tmp_path) == pytest.approx([200], rel=0.03)
    with Project.open(tmp_path / "out") as project:
        project.apply(edits.trim(project.molecules()[0], 150))
    assert trace().images == []
    trace("--scan-width", 450)
    assert lengths_nm(tmp_path) == pytest.approx([225])
    trace("--scales", write_file(tmp_path / "scales.csv", b"file,pixel_size_nm\na.npy,1\n"))
    assert lengths_nm(tmp_path) == pytest.approx([75])


def test_a_mistyped_channel_does_not_outlive_its_command(trace, tmp_path):
    write_scan(tmp_path / "scans" / "a.gsf", [slanted()])
    result = trace("--channel", "Hieght")
    assert (result.status, "Height" in result.err) == (2, True)
    assert trace().status == 0


def test_copies_and_missing_files_are_pointed_out_and_a_removed_bad_file_is_forgotten(trace, tmp_path):
    first = write_scan(tmp_path / "scans" / "a.gsf", [slanted()])
    shutil.copy(first, first.with_name("b.gsf"))
    bad = write_file(first.with_name("bad.gsf"), b"")
    assert "b.gsf: It shows the same area as a.gsf. Left out here" in trace().err
    first.unlink()
    bad.unlink()
    result = trace()
    assert (result.status, "a.gsf: The file is missing" in result.err) == (0, True)
    assert [row["molecules"] for row in rows_of(tmp_path / "out" / "scans.csv")] == ["1", "1"]


def test_missing_scans_are_forgotten_on_request_unless_edited(trace, tmp_path):
    paths = [write_scan(tmp_path / "scans" / f"{name}.gsf", [slanted()], ord(name)) for name in "abc"]
    trace()
    with Project.open(tmp_path / "out") as project:
        project.apply(edits.set_status(project.molecules()[0], "rejected"))
    paths[0].unlink()
    paths[1].unlink()
    assert "a.gsf holds your edits" in trace("--forget-missing").err
    assert [row["image"] for row in rows_of(tmp_path / "out" / "molecules.csv")] == ["a.gsf", "c.gsf"]


def test_one_molecules_failure_costs_only_that_molecule(trace, tmp_path, monkeypatch):
    measure = scan_job.measures_of
    monkeypatch.setattr(
        scan_job, "measures_of", lambda line, *rest: measure(line, *rest) if line.length_nm < 250 else 1 / 0
    )
    write_scan(tmp_path / "scans" / "a.gsf")
    assert "could not be measured" in trace().err
    assert lengths_nm(tmp_path) == pytest.approx([200], rel=0.03)


@pytest.mark.usefixtures("trace")
def test_a_batch_follows_changes_made_while_it_runs_and_can_be_cancelled(tmp_path):
    with Project.create(tmp_path / "p.bindbend") as project:
        scans = project.add_scans(write_scan(tmp_path / f"{name}.npy", [slanted()]) for name in "abcd")
        project.update_scans([scan.id for scan in scans], pixel_size_nm=2.0)
        seen = []

        def meddle(scan_id):
            if not seen:
                project.update_scan(next(one for one in (1, 2) if one != scan_id), pixel_size_nm=3.0)
                project.remove_scans([4])
            seen.append(scan_id)

        assert len(trace_project(project, on_scan=meddle).traced) == 3
        assert sorted(molecule.contour.length_nm for molecule in project.molecules()) == pytest.approx(
            [200, 200, 300], rel=0.03
        )
        cancel = Event()
        with pytest.raises(Cancelled):
            trace_project(project, force=True, on_scan=lambda _: cancel.set(), cancel=cancel)
        assert not any(scan.needs_tracing for scan in project.scans())


def test_a_scale_table_in_the_window_says_which_scans_still_need_one(tmp_path):
    with Project.create(tmp_path / "p.bindbend") as project:
        assert project.is_empty
        for scan in project.add_scans(write_scan(tmp_path / f"{name}.npy", []) for name in "ab"):
            trace_project(project, scan_ids=[scan.id])
        table = write_file(tmp_path / "scales.csv", b"file,scan_width_nm\nA.npy,450\n")
        assert apply_scale_table(project, table) == ([1], ["b.npy"])
        assert (project.scan(1).options.scan_width_nm, project.is_empty) == (450, False)


def test_scans_in_the_output_folder_are_passed_over_aloud(trace, tmp_path):
    write_scan(tmp_path / "scans" / "a.gsf", [])
    write_scan(tmp_path / "scans" / "day 2" / "b.gsf", [])
    result = trace(out="scans/day 2")
    assert (result.images, "not traced, such as b.gsf" in result.err) == (["a.gsf"], True)


def test_molecules_drawn_before_tracing_follow_the_scale_there_and_back(tmp_path):
    with Project.create(tmp_path / "p.bindbend") as project:
        (scan,) = project.add_scans([write_scan(tmp_path / "a.gsf", [])])
        assert project.load_scan(scan.id).width_nm == pytest.approx(300)
        project.apply(edits.add_molecule(scan.id, slanted()))
        for options, length_nm in [
            ({"pixel_size_nm": 3.0, "override_scale": True}, 300),
            ({"override_scale": False}, 200),
        ]:
            project.update_scan(scan.id, **options)
            assert project.molecules()[0].measures.length_nm == pytest.approx(length_nm)
        trace_project(project)
        write_scan(scan.path, [], seed=1)
        assert "changed since it was traced" in project.load_scan(scan.id).warnings[0]


def test_overlays_of_renamed_and_removed_scans_go_and_a_users_copy_stays(trace, tmp_path):
    overlays = tmp_path / "out" / "overlays"
    first = write_scan(tmp_path / "scans" / "a.gsf")
    removed = write_scan(tmp_path / "scans" / "µ" / "b.gsf", [])
    trace()
    shutil.copy(overlays / "a.gsf.png", overlays / "for the talk.png")
    first.rename(first.with_name("c.gsf"))
    removed.unlink()
    with Project.open(tmp_path / "out" / "project.bindbend") as project:
        project.remove_scans(scan.id for scan in project.scans() if scan.image == "µ/b.gsf")
    trace()
    assert {path.name for path in overlays.iterdir()} == {"c.gsf.png", "for the talk.png"}


def test_scans_of_an_earlier_run_in_the_same_folder_are_pointed_out(trace, bindbend, tmp_path):
    write_scan(tmp_path / "scans" / "a.gsf")
    assert "earlier run" not in trace().err
    ran = bindbend("trace", write_scan(tmp_path / "other" / "b.gsf", []), "--out", tmp_path / "out")
    assert "also hold scans of an earlier run: a.gsf." in ran.err
