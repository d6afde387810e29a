"""What each thing on a scan is called, on scenes whose answer is known by construction and on real ones."""

import itertools
import json
from collections import Counter

import numpy as np
import pytest

from contours.contour import Contour
from imaging import TraceSettings, read_scan, render_scan, trace_scan
from imaging.levelling.flatten import level_and_measure
from imaging.objects.forms import IN_AN_AGGREGATE, Form
from imaging.objects.inventory import take_inventory
from imaging.tracing.joining import as_one
from imaging.tracing.judge import judged
from imaging.tracing.priors import Sample
from imaging.tracing.survey import Consensus, Survey
from simulation import Parameters
from tests.imaging.test_footprints import FLAT, coil, rod
from tests.support.object_scenes import as_picture, chain, folded, scene
from tests.support.other_microscopes import picture
from tests.support.trace_annotations import boxed_scans


def nearest(tracing, xy_nm):
    return min(tracing.objects, key=lambda each: np.hypot(*np.subtract(xy_nm, (each.x_nm, each.y_nm))))


def counted(traces):
    return [trace for trace in traces if trace.status == "accepted" or trace.unresolvable]


def drawn(lines):
    return render_scan(lines, width_nm=900, height_nm=500, microscope=FLAT)


def with_no_trace(scan, length_nm):
    """The molecules and objects of a scan on which the tracer found nothing."""
    sample = Sample.of(Survey(), Consensus(), length_nm, 12, None)
    molecules, _, objects = judged([], take_inventory(level_and_measure(scan, TraceSettings())), sample, 3.9)
    return molecules, objects


@pytest.mark.parametrize(("molecules", "white_nm"), [(12, None), (0, None), (6, 12)])
def test_condensates_are_named_and_sized_with_or_without_strands_or_real_heights(molecules, white_nm):
    lines, forms = (
        folded(12, 0, np.random.default_rng(0))[:molecules],
        ["toroid"] * 4 + ["rod", "globule"] * 2,
    )
    scan, things = scene(lines, forms, seed=21, side_nm=1300)
    tracing = trace_scan(as_picture(scan, white_nm) if white_nm else scan)
    found = [nearest(tracing, thing.xy_nm.mean(axis=0)) for thing in things[: len(forms)]]
    assert [each.form for each in found] == forms
    assert [each.longest_nm for each in found] == pytest.approx(
        [each.longest_nm for each in things[:8]], rel=0.12
    )
    assert {each.volume_nm3 is None for each in found} == {bool(white_nm)}
    assert [trace.contour.length_nm for trace in tracing.molecules] == pytest.approx(
        [213] * molecules, abs=10
    )
    assert not tracing.particles


def test_toroids_that_touch_each_have_their_diameters_volume_and_molecules():
    scan = drawn([rod(40 + 110 * place, 30) for place in range(6)])
    x_nm, y_nm = np.moveaxis(scan.to_nm(np.moveaxis(np.indices(scan.heights.shape), 0, -1)), -1, 0)
    for centre_nm in (300, 415):
        scan.heights[:] += 6 * np.clip(1 - np.abs(np.hypot(x_nm - centre_nm, y_nm - 350) - 40) / 20, 0, 1)
    tracing = trace_scan(scan)
    toroids = [each for each in tracing.objects if each.form is Form.TOROID]
    sizes = [(each.inner_diameter_nm, each.outer_diameter_nm, each.thickness_nm) for each in toroids]
    assert sizes == [pytest.approx((52, 108, 28), abs=3)] * 2
    assert [each.volume_nm3 for each in toroids] == pytest.approx([2 * np.pi * 40 * 20 * 6] * 2, rel=0.06)
    one_nm3 = nearest(tracing, (120, 90)).volume_nm3
    assert toroids[0].molecules == pytest.approx(toroids[0].volume_nm3 / one_nm3, rel=0.15)


@pytest.mark.parametrize("renderer", ["parabolic", "additive"])
def test_low_spots_are_dirt_and_tight_coils_are_molecules(renderer):
    random = np.random.default_rng(5)
    scan, things = scene(
        folded(8, 0, random) + folded(8, 20, random), ["dirt"] * 10, seed=5, renderer=renderer, side_nm=1200
    )
    tracing = trace_scan(scan)
    assert [nearest(tracing, each.xy_nm.mean(axis=0)).form for each in things] == [
        each.form for each in things
    ]
    assert sum(trace.status != "rejected" for trace in tracing.molecules) == 16


@pytest.mark.parametrize(
    ("renderer", "agents", "surface"), [("parabolic", 5, "rough"), ("additive", 20, "clean")]
)
def test_coils_that_the_tracer_missed_count_once_and_specks_do_not(renderer, agents, surface):
    width_nm = 9 if surface == "rough" else 18
    made = picture(renderer, Parameters(agents=agents), width_nm=width_nm, seed=1, surface=surface)
    added = counted(with_no_trace(made.scan, 217)[0])
    true_nm = np.vstack([line.xy_nm for line in made.contours])
    assert len(added) in (29, 30)
    assert (
        max(np.linalg.norm(true_nm - each.contour.xy_nm[:, None], axis=2).min() for each in added) < width_nm
    )


@pytest.mark.parametrize(("scraps", "coils"), [(2, 1), (9, 0)])
def test_a_small_patch_is_no_coil_among_many_scraps(scraps, coils):
    whole = [coil(60 + 110 * place, 70) for place in range(6)]
    dirt = [rod(30 + 90 * place, 320, 60) for place in range(scraps)]
    molecules, objects = with_no_trace(drawn([*whole, *dirt, coil(300, 200, radius_nm=19)]), 200)
    assert (len(molecules), len(objects)) == (len(whole) + coils, len(whole) + scraps + 1)


def test_a_coil_laden_with_protein_is_one_molecule():
    scan = drawn([*(rod(40 + 110 * place, 30) for place in range(6)), coil(500, 350, 20, 1.6)])
    scan.heights[65:] *= 2.2
    assert Counter(each.form for each in trace_scan(scan).objects) == {"molecule": 7}


def test_a_pair_that_crosses_is_split():
    crossing = [rod(40, 300), Contour(rod(40, 300).xy_nm * (-1, 1) + (240, 0))]
    tracing = trace_scan(drawn([*(rod(40 + 110 * place, 30) for place in range(6)), *crossing]))
    assert [(each.form, each.traces) for each in tracing.objects] == [
        ("molecule", (place,)) for place in range(8)
    ]
    assert [trace.footprint.span_nm for trace in counted(tracing.molecules)] == pytest.approx(
        [213] * 8, abs=5
    )


def test_coils_that_touch_are_an_aggregate_whose_traces_do_not_count():
    heap = [coil(500, 350, 25, 1.27), coil(550, 360, 25, 1.27)]
    tracing = trace_scan(drawn([*(rod(40 + 110 * place, 30) for place in range(6)), *heap]))
    aggregate = nearest(tracing, (522, 355))
    assert (aggregate.form, aggregate.molecules) == ("aggregate", pytest.approx(2, abs=0.4))
    assert {tracing.molecules[place].reason for place in aggregate.traces} == {IN_AN_AGGREGATE}
    assert len(counted(tracing.molecules)) == 6


@pytest.mark.parametrize("stated_nm", [None, 6800])
def test_long_dna_is_one_molecule_of_its_length(stated_nm):
    line = chain(6800, np.random.default_rng(3))
    scan, _ = scene([line], seed=3, side_nm=np.hypot(*np.ptp(line, axis=0)) + 100)
    (molecule,) = trace_scan(scan, expected_length_nm=stated_nm).molecules
    assert molecule.contour.length_nm == pytest.approx(6800, rel=0.05)


def test_pieces_and_rings_are_joined_without_adding_length():
    pieces = [Contour(np.linspace((0, 0), (100, 0))), Contour(np.linspace((300, 0), (101, 0)))]
    pieces.append(Contour(coil(50, 30, turns=0.99).xy_nm, closed=True))
    assert as_one(pieces).length_nm == pytest.approx(sum(piece.length_nm for piece in pieces), rel=0.02)


@pytest.mark.parametrize(("agents", "stated_nm"), [(0, 109), (20, 109), (5, 434), (20, 217)])
def test_a_wrong_stated_length_cuts_nothing_and_is_told(agents, stated_nm):
    scan, things = scene(folded(14, agents, np.random.default_rng(1)), seed=1, side_nm=1000)
    tracing = trace_scan(scan, expected_length_nm=stated_nm)
    assert len(counted(tracing.molecules)) == len(tracing.molecules) == len(things)
    assert [f"stated length is {stated_nm} nm" in each for each in tracing.warnings] == [True] * (
        stated_nm != 217
    )


def test_the_shared_spots_and_condensates(shared):
    folder, named = shared / "scans" / "faults" / "objects", Counter()
    for path in (folder / "condensates.gsf", *folder.glob("dirt/*.gsf")):
        tracing = trace_scan(read_scan(path))
        for truth in json.loads(path.with_suffix(".json").read_text(encoding="utf-8")):
            found = nearest(tracing, (truth["x_nm"], truth["y_nm"]))
            is_sized = abs(found.longest_nm / truth.get("longest_nm", found.longest_nm) - 1) < 0.12
            named[truth["object"]] += found.form == truth["object"] and is_sized
    assert named.pop("dirt") >= 0.95 * 45
    assert named == {"molecule": 110, "toroid": 10, "rod": 6, "globule": 4}


def test_round_plasmids_in_a_picture_are_no_toroids(shared):
    _, scan, boxes = next(itertools.islice(boxed_scans(shared / "scans"), 3, None))
    assert sum(trace.contour.closed for trace in trace_scan(scan).molecules) == len(boxes) == 3


def test_no_real_pair_is_one_unresolved_molecule(shared):
    tracing = trace_scan(read_scan(shared / "scans/faults/objects/touching_pairs.png", scan_width_nm=2000))
    pairs_nm = [(393, 253), (703, 315), (124, 589), (1458, 1738), (1487, 1800), (449, 1857)]
    unresolved = [trace.contour for trace in tracing.molecules if trace.unresolvable]
    assert not [at for at in pairs_nm if any(line.nearest(at)[1] < 30 for line in unresolved)]
