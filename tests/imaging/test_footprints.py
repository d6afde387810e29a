"""Footprints of shapes whose answer is known, and of coils under other microscopes."""

import math
from dataclasses import replace

import numpy as np
import pytest

from contours.contour import Contour
from imaging import Microscope, render_scan
from imaging.footprints.measures import FootprintTable, Optics
from imaging.footprints.of_lines import footprint_of_contour, footprints_of_lines
from imaging.footprints.of_scan import Patches
from imaging.footprints.of_traces import measured as with_footprints
from imaging.footprints.tip_or_blur import TIP_TO_BLUR, pooled_optics
from imaging.footprints.whole import are_whole
from imaging.levelling.flatten import level
from imaging.tracing.trace_results import Trace, Tracing
from simulation import Parameters
from tests.support.other_microscopes import picture

WIDTH_NM = 12.0
FLAT = Microscope(
    pixel_size_nm=3.9, strand_width_nm=WIDTH_NM, tilt_nm_per_um=0, row_offset_nm=0, noise_nm=0.02
)


def rod(x_nm, y_nm, length_nm=200):
    return Contour(np.linspace((x_nm, y_nm), (x_nm + 0.8 * length_nm, y_nm + 0.6 * length_nm), 60))


def coil(x_nm, y_nm, radius_nm=30, turns=1.06):
    angles = np.linspace(0, 2 * math.pi * turns, 70)
    return Contour(np.column_stack([x_nm + radius_nm * np.cos(angles), y_nm + radius_nm * np.sin(angles)]))


def tracing_of(drawn, traces, microscope=FLAT):
    scan = render_scan(drawn, width_nm=700, height_nm=400, microscope=microscope)
    nothing = np.zeros((1, 1), bool)
    strand = {"strand_width_nm": WIDTH_NM, "strand_height": FLAT.strand_height_nm, "noise": FLAT.noise_nm}
    return Tracing(levelled=scan, mask=nothing, skeleton=nothing, molecules=tuple(traces), **strand)


@pytest.mark.parametrize("pixel_nm", [1.0, 3.9])
def test_a_rod_and_a_ring_have_their_known_footprints_on_a_scan_and_from_the_quick_renderer(pixel_nm):
    lines = [rod(50, 60), coil(500, 200, turns=1)]
    tracing = tracing_of(
        lines, [Trace(contour=line) for line in lines], replace(FLAT, pixel_size_nm=pixel_nm)
    )
    on_scan = [footprint for _, footprint in with_footprints(tracing, None)]
    assert on_scan[0].strand_width_nm == pytest.approx(WIDTH_NM, rel=0.05)
    for straight, ring in (on_scan, [footprint_of_contour(line, on_scan[0].optics) for line in lines]):
        assert (straight.holes, ring.holes) == (0, 1)
        assert (straight.span_nm, ring.span_nm) == pytest.approx((213, 73), abs=1.6)
        assert (straight.gyration_radius_nm, ring.gyration_radius_nm) == pytest.approx((60.8, 30.7), abs=0.6)
        assert (straight.area_nm2, ring.area_nm2) == pytest.approx((2750, 2470), rel=0.06)
        assert straight.amount_nm == pytest.approx(205, rel=0.06)


@pytest.mark.parametrize("renderer", ["parabolic", "additive", "conical"])
@pytest.mark.parametrize("agents", [0, 18])
def test_the_quick_renderer_matches_other_microscopes_molecule_by_molecule(renderer, agents):
    """One agent more changes the gyration radius by 0.7 nm or more."""
    made = picture(renderer, Parameters(agents=agents), width_nm=12, seed=3, molecules=26, side=300)
    # First estimates as poor as those of a tracer that takes whole coils for strands.
    patches = Patches.of(level(made.scan), 24.0 if agents else 12.0, 0.5, made.contours)
    seen = FootprintTable.of(
        [patches.footprint(sorted(set(patches.under(line)) - {0})) for line in made.contours]
    )
    optics = pooled_optics(seen)
    assert (optics[0, 3] > np.mean(TIP_TO_BLUR)) == (renderer == "additive")
    lines, places = np.array([line.xy_nm for line in made.contours]), np.full((len(seen), 3), 0.5)
    quick = footprints_of_lines(lines, optics, places)
    assert np.median(seen["gyration_radius_nm"] - quick["gyration_radius_nm"]) == pytest.approx(0, abs=0.5)


def test_coils_that_the_tracer_split_rejected_or_missed_each_count_once():
    good, split, rejected, missed = rod(40, 40), coil(350, 100), coil(480, 250), coil(600, 100)
    cut, speck = coil(5, 300), coil(300, 300, radius_nm=2)
    traces = [
        Trace(contour=good),
        *(Trace(contour=Contour(half), status="review") for half in np.split(split.xy_nm, 2)),
        Trace(contour=rejected, status="rejected", reason="aggregate"),
        Trace(contour=cut, status="rejected", reason="edge"),
    ]
    found = with_footprints(tracing_of([good, split, rejected, missed, cut, speck], traces), 200)
    states = [(trace.status, trace.unresolvable) for trace, _ in found]
    assert states == [("accepted", False), *[("review", True)] * 2, ("rejected", False), ("review", True)]
    assert [found[place][1].span_nm for place in (1, 2, 4)] == pytest.approx([73] * 3, abs=2)
    assert found[4][0].contour.xy_nm.mean(axis=0) == pytest.approx((600, 100), abs=3)


@pytest.mark.parametrize(
    ("renderer", "agents", "surface"), [("parabolic", 5, "rough"), ("additive", 20, "clean")]
)
def test_dirt_is_not_taken_for_coils_nor_blurred_coils_for_dirt(renderer, agents, surface):
    """The tracer is taken to have missed the tightest third of the molecules."""
    width_nm = 9 if surface == "rough" else 18
    made = picture(renderer, Parameters(agents=agents), width_nm=width_nm, seed=1, surface=surface)
    by_size = sorted(made.contours, key=lambda line: line.xy_nm.var(axis=0).sum())
    tracing = replace(
        tracing_of([], [Trace(contour=line) for line in by_size[10:]]), levelled=level(made.scan)
    )
    added = [trace for trace, _ in with_footprints(tracing, 217) if trace.unresolvable]
    missed_nm = np.vstack([line.xy_nm for line in by_size[:10]])
    away_nm = [np.linalg.norm(missed_nm - trace.contour.xy_nm[0], axis=1).min() for trace in added]
    assert len(added) in (9, 10)
    assert max(away_nm) < width_nm


@pytest.mark.parametrize(("scraps", "coils"), [(2, 1), (9, 0)])
def test_a_small_patch_is_no_coil_where_scraps_outnumber_the_molecules(scraps, coils):
    whole = [coil(60 + 110 * place, 70) for place in range(6)]
    dirt = [rod(30 + 70 * place, 320, 40) for place in range(scraps)]
    tracing = tracing_of(
        [*whole, *dirt, coil(300, 200, radius_nm=19)], [Trace(contour=line) for line in whole]
    )
    assert len(with_footprints(tracing, 200)) == len(whole) + coils


def test_coils_that_show_no_ends_take_the_end_blur_of_bare_dna():
    def pooled(own):
        found = FootprintTable.of([footprint_of_contour(coil(0, 0), Optics(3.9, WIDTH_NM, 0.05, own))])
        return pooled_optics(found, bare_end_blur=1.2)[0, 3]

    assert (pooled(0), pooled(1.05)) == (1.2, 1.05)


def test_molecules_that_touch_share_out_their_patch():
    lines = [rod(40, 40), Contour(rod(40, 40).xy_nm * (-1, 1) + (408, 0)), rod(450, 150), rod(300, 240)]
    found = with_footprints(tracing_of(lines, [Trace(contour=line, status="review") for line in lines]), 200)
    assert [footprint.span_nm for _, footprint in found] == pytest.approx([213] * 4, abs=5)


@pytest.mark.parametrize("length_nm", [200, None])
def test_scraps_and_pairs_are_not_whole_but_a_tight_coil_is(length_nm):
    lines = [*[rod(0, 0)] * 5, coil(0, 0, 12, 2.65), rod(0, 0, 60), rod(0, 0, 400)]
    table = FootprintTable.of([*(footprint_of_contour(line, Optics(3.9, 12, 0)) for line in lines), None])
    assert are_whole(table, length_nm).tolist() == [True] * 6 + [False] * 3
