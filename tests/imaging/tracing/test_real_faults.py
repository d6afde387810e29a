"""Crops of real scans with model-labelled answers, and blobs from another renderer."""

import json

import numpy as np
import pytest

from imaging import read_scan, trace_scan


@pytest.fixture
def traced(shared):
    folder = shared / "scans" / "faults"
    cases = json.loads((folder / "tracing.json").read_text(encoding="utf-8"))

    def trace(name, *pixels):
        """The tracing, and the molecules that pass within 10 pixels of any of these."""
        case = next(case for case in cases if case["file"].startswith(name))
        pixel_nm = case["pixel_size_nm"]
        tracing = trace_scan(read_scan(folder / "tracing" / case["file"], pixel_size_nm=pixel_nm))
        return tracing, [
            molecule
            for molecule in tracing.molecules
            if any(molecule.contour.nearest(np.multiply(at, pixel_nm))[1] < 10 * pixel_nm for at in pixels)
        ]

    return trace


@pytest.mark.parametrize(
    ("name", "pixel", "lengths_nm"),
    [
        ("neighbours_merged", (105, 148), [136, 151]),
        ("second_trace", (25, 100), [140]),
        ("particle_as_loop", (248, 240), [113]),
        ("split_at_specks", (66, 86), [770]),
    ],
)
def test_each_molecule_has_one_trace_of_its_length(traced, name, pixel, lengths_nm):
    _, near = traced(name, pixel)
    assert sorted(trace.contour.length_nm for trace in near) == pytest.approx(lengths_nm, rel=0.1)


@pytest.mark.parametrize(("name", "rings"), [("plasmid_missed", 1), ("ring_opened", 2)])
def test_plasmids_on_a_grainy_ground_are_whole_rings(traced, name, rings):
    tracing, _ = traced(name)
    assert [trace.contour.closed for trace in tracing.molecules] == [True] * rings


def test_an_end_that_may_close_a_loop_is_not_accepted_as_unlooped(traced):
    _, (molecule,) = traced("touching_loop", (90, 112))
    assert (molecule.status, molecule.reason) == ("review", "ambiguous route")


def test_no_fragment_is_accepted_in_a_dirty_scan(traced):
    tracing, _ = traced("fragments_accepted")
    lengths_nm = [trace.contour.length_nm for trace in tracing.molecules if trace.status == "accepted"]
    assert len(lengths_nm) >= 18
    assert lengths_nm == pytest.approx([212] * len(lengths_nm), rel=0.15)


def test_specks_beside_a_long_molecule_neither_split_it_nor_become_traces_on_it(traced, shared):
    _, (molecule,) = traced("streaks_and_specks", (235, 300), (262, 298))
    assert 800 < molecule.contour.length_nm < 1000
    tracing = trace_scan(read_scan(shared / "scans" / "dna" / "21220240066_0007.tif", pixel_size_nm=4))
    (molecule,) = (trace for trace in tracing.molecules if trace.contour.nearest((720, 570))[1] < 100)
    assert 800 < molecule.contour.length_nm < 1000


def test_each_flower_with_a_protein_core_is_one_molecule(shared):
    tracing = trace_scan(read_scan(shared / "scans" / "dna" / "21220240046_0001.tif", pixel_size_nm=4))
    cores_nm = sorted(trace.core_nm for trace in tracing.molecules if trace.core_nm)
    assert all(
        sum(trace.contour.nearest(core_nm)[1] < 80 for trace in tracing.molecules) == 1
        for core_nm in cores_nm
    )
    assert not any(trace.status == "accepted" for trace in tracing.molecules)  # an arm is no molecule
    assert np.array(cores_nm) / 4 == pytest.approx(
        np.array([(71, 54), (150, 140), (242, 262), (443, 260)]), abs=6
    )


def test_every_blob_of_linear_dna_is_one_molecule_that_counts(shared):
    path = shared / "scans" / "experiment" / "639-18" / "639-18-4.gsf"
    molecules = trace_scan(read_scan(path), expected_length_nm=217).molecules
    assert len(molecules) == len(json.loads(path.with_suffix(".json").read_text(encoding="utf-8")))
    assert all(trace.status == "accepted" or trace.unresolvable for trace in molecules)
    assert not any(trace.contour.closed for trace in molecules)
