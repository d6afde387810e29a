"""Tracing against other people's scans and traces."""

import dataclasses

import numpy as np
import pytest

from contours.contour import Contour
from imaging import read_scan, trace_scan
from tests.support.trace_scoring import outcomes, read_truths


@pytest.mark.parametrize(("kind", "resolvable"), [("short", 0.97), ("looped", 0.9), ("long", 0.95)])
def test_rendered_scans_meet_the_targets(shared, kind, resolvable):
    found, accepted = [], 0
    for path in (shared / "scans" / "rendered" / kind).glob("*.gsf"):
        molecules = trace_scan(read_scan(path)).molecules
        found += outcomes(read_truths(path.with_suffix(".json")), molecules)
        accepted += sum(molecule.status == "accepted" for molecule in molecules)
    right = [one for one in found if one.trace]
    errors = [one.trace.contour.length_nm / one.truth.contour.length_nm - 1 for one in right]
    assert np.mean([one.trace is not None for one in found if one.truth.resolvable]) >= resolvable
    assert len(right) >= 0.8 * len(found)
    assert sum(one.trace.status == "accepted" for one in right) >= max(0.97 * accepted, 0.6 * len(right))
    assert abs(np.mean(errors)) < 0.015
    assert np.std(errors) < 0.02


def test_a_raw_nanoscope_scan_agrees_with_its_published_traces(shared):
    folder = shared / "scans" / "dna"
    molecules = trace_scan(read_scan(folder / "ll15_1a.001")).molecules
    table = np.loadtxt(folder / "ll15_1a.traces.csv", delimiter=",", skiprows=1)
    for number in (3, 4, 5):
        theirs = Contour(table[table[:, 0] == number, 1:])
        ours = min(molecules, key=lambda one: one.contour.nearest(theirs.at(theirs.length_nm / 2))[1])
        assert ours.status == "accepted"
        assert ours.contour.length_nm == pytest.approx(theirs.length_nm, rel=0.06)


@pytest.mark.parametrize("turn", [np.asarray, np.flipud, np.transpose])
def test_minicircles_are_closed_and_of_one_length(shared, turn):
    scan = read_scan(shared / "scans" / "dna" / "minicircle_cropped_flattened.npy", pixel_size_nm=0.494)
    scan = dataclasses.replace(scan, heights=turn(scan.heights))
    whole = [trace.contour for trace in trace_scan(scan).molecules if trace.reason != "edge"]
    assert [one.closed for one in whole] == [True] * 3
    assert [one.length_nm for one in whole] == pytest.approx([109] * 3, rel=0.06)
