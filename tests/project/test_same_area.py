"""Scans of one area are recognised by their molecules' pattern, and each molecule counts once."""

import numpy as np
import pytest

from comparison.inputs.load import load_samples
from contours import Contour
from project import Project, edits, trace_project
from project.scan_files.same_area import Pattern, shared_molecules
from tests.project.factories import store_traces, write_file

SIZE_NM = (3000, 2400)


def field(seed, count=30, length_nm=200):
    """Worm-like chains on a jittered grid, so that none lies on another."""
    rng = np.random.default_rng(seed)
    places = rng.permutation(np.mgrid[200:2900:320, 200:2300:320].reshape(2, -1).T)[:count]
    chains = []
    for place in places + rng.uniform(-60, 60, (count, 2)):
        heading = rng.uniform(0, 6.3) + np.cumsum(rng.normal(0, 0.25, length_nm // 4))
        points = 4 * np.cumsum(np.column_stack([np.cos(heading), np.sin(heading)]), axis=0)
        chains.append(points - points.mean(axis=0) + place)
    return chains


def seen(chains, warp=lambda points: points):
    """Those that are whole in the scan, by their place in `chains`."""
    moved = {index: warp(points) for index, points in enumerate(chains)}
    return {index: Contour(xy) for index, xy in moved.items() if xy.min() > 0 and (xy < SIZE_NM).all()}


def pattern(contours):
    return Pattern.of(list(contours.values()), SIZE_NM, 10)


@pytest.mark.parametrize(
    "warp",
    [
        lambda xy: xy @ [[1.01, 0], [0.04, 0.97]] + (30, -20),
        lambda xy: xy + np.exp(-xy[:, 1:] / 400) * (50, 40),
        lambda xy: xy - (1500, 900),
        lambda xy: xy * (1, -1) + (0, 2400),
        lambda xy: xy[:, ::-1] * (0.7, -0.7) + (0, 2300),
    ],
    ids=["drift", "creep", "partial overlap", "upside down", "turned and rescaled"],
)
def test_the_same_molecules_are_paired(warp):
    first, second = seen(field(0)[2:]), seen(field(0)[2:-3], warp)
    pairs = shared_molecules([pattern(first), pattern(second)])[0, 1]
    assert [(list(first)[this], list(second)[that]) for this, that in pairs] == [(n, n) for n in second]


def test_different_areas_of_nearly_straight_molecules_are_not():
    assert shared_molecules([pattern(seen(field(seed, 50, 60))) for seed in range(40)]) == {}


@pytest.fixture
def study(tmp_path):
    with Project.create(tmp_path / "study.bindbend") as project:
        yield project


def traced(project, name, contours, **about):
    [scan] = project.add_scans([write_file(project.path.parent / "scans" / name)])
    store_traces(project, scan.id, contours.values(), pixel_nm=20, **about)
    project.settle_repeats()
    return scan.id


def counting(project):
    """How many molecules of each scan are not rejected."""
    return {
        scan.image: sum(molecule.status != "rejected" for molecule in project.molecules(scan_id=scan.id))
        for scan in project.scans()
    }


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0)])
def test_each_counts_once_whatever_the_order_and_status(study, order):
    shifted = seen(field(1), lambda xy: xy - (1000, 0))
    scans = [("a.gsf", seen(field(1)[:20])), ("b.gsf", shifted), ("c.topostats", seen(field(1)))]
    for index in order:
        traced(study, *scans[index], status="review")
    only_shifted = sum(index >= 20 for index in shifted)
    assert counting(study) == {"a.gsf": 20, "b.gsf": only_shifted, "c.topostats": 10 - only_shifted}
    [sample] = load_samples(study.path)
    assert sample.awaiting_review.size == 30
    assert sample.left_out["rejected (counted in another scan)"] == 20 + len(shifted)


def test_a_repeat_counts_again_when_the_other_scan_goes_or_the_user_says_so(study):
    first, second = (traced(study, name, seen(field(2, 6))) for name in ("a.gsf", "b.gsf"))
    assert study.scan(second).same_area_note.endswith("a.gsf. Left out here, and counted there: 6 molecules.")
    study.count_repeats([second])
    assert counting(study) == {"a.gsf": 6, "b.gsf": 6}
    study.count_repeats([second], False)
    assert counting(study) == {"a.gsf": 6, "b.gsf": 0}
    study.remove_scans([first])
    assert {(molecule.status, molecule.reason) for molecule in study.molecules()} == {("accepted", "")}


def test_only_a_status_overrules_one_repeat_and_that_outlasts_retracing(study):
    first, second = (traced(study, name, seen(field(2, 6))) for name in ("a.gsf", "b.gsf"))
    repeats, originals = study.molecules(scan_id=second), study.molecules(scan_id=first)
    study.apply(edits.set_status(repeats[0], "accepted") + edits.revert(repeats[1]))
    study.apply(edits.set_status(originals[2], "rejected"))
    study.apply(edits.delete(originals[3]))
    assert counting(study) == {"a.gsf": 4, "b.gsf": 1}
    traced(study, "b.gsf", seen(field(2, 6)))
    assert counting(study) == {"a.gsf": 4, "b.gsf": 1}


def test_the_users_work_decides_which_counts_and_is_never_lost(study):
    ids = [traced(study, name, seen(field(2, 6))) for name in ("a.gsf", "b.gsf")]
    study.count_repeats(ids)
    study.apply(edits.set_status(study.molecules(scan_id=ids[1])[:2], "accepted"))
    study.apply(edits.set_status(study.molecules(scan_id=ids[0])[0], "accepted"))
    study.count_repeats(ids, False)
    assert counting(study) == {"a.gsf": 5, "b.gsf": 1}
    traced(study, "b.gsf", seen(field(2, 6)))
    study.count_repeats(ids)
    assert [molecule.status_by_user for molecule in study.molecules(scan_id=ids[1])[:3]] == [
        True,
        True,
        False,
    ]


def test_one_molecule_is_enough_only_for_files_named_alike(study):
    for name in ("x.001", "x.001.png", "x.002"):
        traced(study, name, seen(field(3, 1)))
    assert counting(study) == {"x.001": 1, "x.001.png": 0, "x.002": 1}


def test_a_raw_scan_its_retrace_and_its_picture(study, shared):
    scans = study.add_scans([shared / "scans/faults/same_area"])
    study.update_scans([scan.id for scan in scans], pixel_size_nm=3.90625)
    for scan in scans:
        trace_project(study, scan_ids=[scan.id])
    counts = counting(study)
    assert sum(counts.values()) == 9 and counts["scan_trace.png"] == 0
