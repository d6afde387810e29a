"""The paper's experiment: scans of tight coils give the right answer, with no flags and no review."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

from comparison import CompareSettings, Sample, compare, fit, load_samples
from comparison.imitation.bare_control import control_conditions, with_control
from comparison.imitation.imitate import match
from comparison.imitation.select_molecules import by_status
from comparison.report.overlays import plot
from contours.contour import Contour
from contours.measures import MeasureTable
from contours.ruler import measure
from imaging import Microscope
from imaging.footprints.of_lines import footprints_of_lines
from imaging.render import write_gsf
from project import Project, edits
from project.batch.batch_options import Choices
from project.batch.trace_folder import trace_files
from project.footprints import footprint_of
from project.records import Condition
from simulation import Parameters
from simulation.runs import molecule_contours
from tests.support.other_microscopes import picture

TRUTH = Parameters(length_nm=639 * 0.34, agents=18)
QUICK = CompareSettings(molecules=500, traced_molecules=20, permutations=499)


@pytest.fixture(scope="module")
def traced(tmp_path_factory):
    """Sixty molecules under a parabolic tip. The scans are gone once they are traced."""
    folder = tmp_path_factory.mktemp("experiment")
    for width_nm in (12, 15):
        scan = picture("parabolic", TRUTH, width_nm=width_nm, seed=width_nm, side=300).scan
        write_gsf(scan, folder / "scans" / f"{width_nm}.gsf")
    trace_files(folder / "scans", folder / "out", choices=Choices(length_bp=639), jobs=1)
    shutil.rmtree(folder / "scans")
    return folder / "out"


@pytest.fixture
def project(traced, tmp_path):
    with Project.open(shutil.copyfile(traced / "project.bindbend", tmp_path / "copy.bindbend")) as opened:
        yield opened


def sample_in(path):
    return replace(load_samples(path)[0], fit_slot=None)


def test_the_fit_finds_the_agents_and_says_how_the_dna_would_move_it(traced):
    found = fit(sample_in(traced), settings=QUICK)
    assert found.match.sample.size == 60 > 2 * found.match.sample.resolved.size
    low, high = found.intervals["agents"]
    assert 15 <= low <= 18 <= high <= 21
    assert found.sensitivity["10% shorter"]["agents"] < found.best["agents"] - 1
    assert "as stiff as P = 50 nm" in " ".join(found.warnings)


def test_the_true_model_passes_and_five_agents_too_few_fail(traced):
    right = compare(sample_in(traced), TRUTH, settings=QUICK, jobs=1)
    assert "no difference was detected" in right.summary
    kinds = plot(right, "kind")
    assert (kinds.categories[-1], [layer.name for layer in kinds.layers][-1]) == ("Unresolved", "ideal")
    assert right.results["length_nm"].measured.n == right.measured.resolved.size
    assert right.results["footprint_holes"].holm_p is None
    wrong = compare(sample_in(traced), replace(TRUTH, agents=13), settings=replace(QUICK, traced_molecules=4))
    assert "differ in gyration radius of footprints" in wrong.summary


def test_the_table_has_the_projects_footprints(traced):
    project, table = (match(sample_in(path), TRUTH).sample for path in (traced, traced / "molecules.csv"))
    assert table.footprints.values == pytest.approx(project.footprints.values, rel=1e-6)
    assert table.unresolved.tolist() == project.unresolved.tolist()


def test_a_users_rejections_and_marks_win(project):
    blobs = [molecule for molecule in project.molecules() if molecule.is_unresolved]
    project.apply(edits.set_status(blobs[:10], "rejected") + edits.set_kind(blobs[10], "multi"))
    matched = match(sample_in(project.path), TRUTH)
    assert (matched.sample.size, matched.sample.unresolved.sum()) == (50, len(blobs) - 11)
    assert "You rejected 10 of the 60" in " ".join(matched.warnings)


def test_an_accepted_scrap_is_not_compared_without_a_warning(project):
    whole = next(molecule for molecule in project.molecules() if molecule.is_unresolved)
    scrap = Contour(np.linspace(whole.contour.xy_nm[0], whole.contour.xy_nm[0] + (26, 0), 20))
    project.apply(edits.set_status(project.apply(edits.redraw(whole, scrap)).after, "accepted"))
    warnings = " ".join(match(sample_in(project.path), TRUTH).warnings)
    assert re.search(r"odd length: 1 molecule, at 1[23]% of the usual", warnings)


def test_a_footprint_follows_a_corrected_scale_and_a_cut(project):
    before = max(project.molecules(scan_id=1), key=lambda molecule: molecule.footprint.span_nm)
    [half] = project.apply(edits.trim(before, before.contour.length_nm / 2)).after
    assert footprint_of(half, project.scan(1)).area_nm2 < 0.75 * before.footprint.area_nm2
    project.apply(edits.revert(half))
    project.update_scan(1, pixel_size_nm=2 * 3.90625, override_scale=True)
    [after] = [molecule for molecule in project.molecules() if molecule.id == before.id]
    assert footprint_of(after, project.scan(1)) == before.footprint.scaled(2)


def test_the_closing_gap_follows_the_strands_until_it_is_set(project):
    assert 11 <= project.loop_rule.closing_gap_nm <= 14
    project.loop_rule = replace(project.loop_rule, closing_gap_nm=10)
    assert not project.follow_strand_width()


def as_if_traced(name, parameters, molecules=150, **fields):
    contours = molecule_contours(parameters, range(molecules), seed=77)
    optics, places = np.tile([3.9, 12, 0.05, 0], (molecules, 1)), np.full((molecules, 3), 0.5)
    return Sample(
        name=name,
        contours=tuple(contours),
        measures=MeasureTable.of([measure(contour) for contour in contours]),
        footprints=footprints_of_lines(np.array([contour.xy_nm for contour in contours]), optics, places),
        microscope=Microscope(),
        nominal_length_nm=TRUTH.length_nm,
        **fields,
    )


def test_a_bare_control_gives_the_dna_its_length_and_stiffness():
    real = replace(TRUTH, length_nm=0.85 * TRUTH.length_nm, model_lp_nm=110, agents=14)
    bare = as_if_traced("bare", replace(real, agents=0))
    sample = with_control(as_if_traced("protamine", real), [bare])
    found = fit(sample, settings=QUICK)
    assert (found.parameters.length_nm, found.parameters.model_lp_nm) == (
        pytest.approx(real.length_nm, rel=0.01),
        pytest.approx(110, rel=0.1),
    )
    assert found.intervals["agents"][0] <= 14 <= found.intervals["agents"][1]
    assert ("bare control" in found.caption, found.sensitivity) == (True, {})
    unsure = replace(sample, control=replace(sample.control, length_error=0.05))
    assert np.ptp(fit(unsure, settings=QUICK).intervals["agents"]) >= np.ptp(found.intervals["agents"]) + 2
    assert match(sample, replace(TRUTH, model_lp_nm=80)).parameters.model_lp_nm == 80
    assert match(sample, TRUTH, CompareSettings(use_control=False)).parameters == TRUTH


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        ([{"name": "monday"}], ["monday"]),
        ([{"name": "monday"}, {"name": "tuesday"}], []),
        ([{"name": "Bare DNA"}, {"name": "10 µM", "concentration": "10 µM"}], ["Bare DNA"]),
        ([{"name": "a", "agent": "protamine", "concentration": "0 uM"}], ["a"]),
        ([{"name": "bare", "length_bp": 300}, {"name": "control", "length_bp": 639}], ["control", "bare"]),
    ],
)
def test_which_conditions_may_be_the_control(others, expected):
    own = Condition(id=0, name="own", agent="protamine", length_bp=639)
    conditions = [own, *(Condition(id=place, **fields) for place, fields in enumerate(others, 1))]
    assert [condition.name for condition in control_conditions(conditions, own)] == expected


@pytest.mark.parametrize(("is_circular", "size"), [(False, 4), (None, 4), (True, 3)])
def test_a_ring_among_linear_dna_is_a_loop_whose_ends_meet(is_circular, size):
    angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    ring = Contour(34 * np.column_stack([np.cos(angles), np.sin(angles)]), closed=True)
    lines = (*molecule_contours(replace(TRUTH, agents=0), range(3)), ring)
    sample = Sample(name="rings", contours=lines, microscope=Microscope(), is_circular=is_circular)
    table = match(by_status(sample, ["accepted"] * 4, [""] * 4), TRUTH).sample.measures
    assert len(table) == size
    assert is_circular or (table.is_kind("single")[-1], table.start_site_nm[-1]) == (True, 0)
