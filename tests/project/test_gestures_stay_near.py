"""Random gestures on random synthetic molecules: what is far from the pointer stays put."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from common.errors import InputError
from contours import Contour
from contours.crossings import crossings
from contours.marks import from_gestures
from contours.marks.mark_types import Marks
from contours.overlap import are_near, identical
from project import edits
from project.edits.cautions import Surroundings, cautions, held_for_review
from project.edits.reroute import NEAR_NM
from tests.contours.shapes import curly
from tests.project.factories import line, proposed, state_of

SEEDS = range(40)


def random_molecule(seed, *, closed=False):
    """With runners-up that differ all over, as the tracer's do."""
    rng = np.random.default_rng(seed)
    xy_nm = curly(1, 500, seed=seed, turn_rad=0.13)[0]
    rivals = [Contour(xy_nm[:-40] + 0.3), Contour(np.vstack([xy_nm, xy_nm[-2:-10:-1]]) - 0.3)]
    return proposed(Contour(xy_nm, closed).subdivided(4), alternatives=rivals), rng


def beyond(contour, point_nm, reach_nm):
    return contour.xy_nm[np.hypot(*(contour.xy_nm - point_nm).T) > reach_nm]


def all_on(points_nm, contour):
    return are_near(points_nm, [contour], 0.2).all()


def places_to_click(contour, rng):
    return [*crossings(contour).xy_nm[:3] + rng.normal(0, 2, 2), *contour.at(rng.uniform(0, 500, 3))]


@pytest.mark.parametrize("closed", [False, True])
def test_route_moves_nothing_far_from_the_click_and_comes_round_again(closed):
    rerouted = 0
    for seed in SEEDS:
        first, rng = random_molecule(seed, closed=closed)
        for click in places_to_click(first.contour, rng):
            try:
                molecule = edits.next_route(first, click).after[0]
            except InputError:
                continue
            rerouted += 1
            for _ in range(16):
                far = [beyond(route, click, NEAR_NM) for route in (first.contour, molecule.contour)]
                assert len(far[0]) == len(far[1]), seed
                assert not KDTree(far[0]).query(far[1])[0].any(), seed
                assert molecule.contour.closed == closed
                assert molecule.measures.length_nm == pytest.approx(first.measures.length_nm, abs=2 * NEAR_NM)
                if identical(molecule.contour, first.contour):
                    break
                molecule = edits.next_route(molecule, click).after[0]
            assert (molecule.edited, molecule.status) == ((), first.status), seed
    assert rerouted > 80


def test_route_keeps_the_length_and_a_start_site_marked_at_the_crossing():
    singles = [
        molecule for molecule, _ in map(random_molecule, range(150)) if molecule.measures.crossings == 1
    ]
    assert len(singles) > 8
    for molecule in singles:
        crossing = crossings(molecule.contour).xy_nm[0]
        marked = edits.set_marks(molecule, from_gestures.start_site_at(molecule.contour, Marks(), crossing))
        was, now = marked.after[0].measures, edits.next_route(marked.after[0], crossing).after[0].measures
        assert now.start_site_nm == pytest.approx(was.start_site_nm, abs=2)
        assert now.length_nm == pytest.approx(was.length_nm, abs=3)


def test_a_click_anywhere_inside_a_loop_marks_that_loop():
    from matplotlib.path import Path

    clicked = 0
    for molecule, rng in map(random_molecule, range(150)):
        if molecule.measures.crossings == 1:
            arcs_nm = molecule.measures.contact_arcs_nm
            loop = molecule.contour.between(*arcs_nm)
            clicks = rng.uniform(loop.min(axis=0), loop.max(axis=0), (10, 2))
            for click in clicks[Path(loop).contains_points(clicks)]:
                marked = edits.set_marks(molecule, from_gestures.loop_at(molecule.contour, Marks(), click))
                assert marked.after[0].contour is molecule.contour
                assert marked.after[0].measures.contact_arcs_nm == pytest.approx(arcs_nm, abs=0.5)
                clicked += 1
    assert clicked > 40


def test_a_drag_moves_only_the_strand_within_its_reach():
    for molecule, rng in map(random_molecule, SEEDS):
        old, arc_nm, reach_nm = molecule.contour, rng.uniform(0, 490), rng.uniform(5, 40)
        new = edits.move_point(molecule, arc_nm, old.at(arc_nm) + rng.normal(0, 10, 2), reach_nm).after[0]
        assert all_on(old.xy_nm[np.abs(old.arc_nm - arc_nm) > reach_nm], new.contour)


def test_cuts_move_no_strand_and_a_split_loses_none():
    for molecule, rng in map(random_molecule, SEEDS):
        arc_nm, length_nm = rng.uniform(5, 490), molecule.measures.length_nm
        trimmed, pieces = edits.trim(molecule, arc_nm).after[0], edits.split(molecule, arc_nm).after
        assert all(all_on(piece.contour.xy_nm, molecule.contour) for piece in (trimmed, *pieces))
        assert trimmed.measures.length_nm == pytest.approx(max(arc_nm, length_nm - arc_nm))
        assert sum(piece.measures.length_nm for piece in pieces) == pytest.approx(length_nm)


def test_extend_only_adds():
    extended = 0
    for molecule, rng in map(random_molecule, SEEDS):
        click = tuple(molecule.contour.xy_nm[rng.choice([0, -1])] + rng.normal(0, 30, 2))
        try:
            new = edits.extend_to(molecule, click, lambda ends: line(*ends), Surroundings()).after[0].contour
        except InputError:
            continue
        extended += 1
        assert all_on(molecule.contour.xy_nm, new)
        assert click in map(tuple, new.xy_nm[[0, -1]])
    assert extended > 30


@pytest.mark.parametrize("closed", [False, True])
def test_redraw_leaves_the_trace_outside_its_stretch(closed):
    for seed in SEEDS:
        molecule, rng = random_molecule(seed, closed=closed)
        old, from_nm = molecule.contour, rng.uniform(30, 380)
        arcs_nm = np.linspace(from_nm, from_nm + rng.uniform(30, 80), 30)
        bulge = np.sin(np.linspace(0, np.pi, 30))[:, None] * rng.normal(0, 4, 2)
        drawn = Contour((old.at(arcs_nm) + bulge)[:: rng.choice([1, -1])])
        new = edits.redraw_stretch(molecule, drawn).after[0].contour
        is_outside = (old.arc_nm < arcs_nm[0] - 1) | (old.arc_nm > arcs_nm[-1] + 1)
        assert all_on(old.path_nm[is_outside], new), seed
        assert new.length_nm == pytest.approx(old.length_nm - np.ptp(arcs_nm) + drawn.length_nm, abs=1), seed
        assert new.closed == closed


def test_undo_restores_everything_after_checked_gestures(project):
    def gesture(molecule, rng):
        point = tuple(molecule.contour.at(rng.uniform(0, molecule.contour.length_nm)) + rng.normal(0, 8, 2))
        near = molecule.contour.at(rng.uniform(0, molecule.contour.length_nm))
        return [
            lambda: edits.next_route(molecule, (100, 120)),
            lambda: edits.extend_to(molecule, point, lambda ends: line(*ends), Surroundings()),
            lambda: edits.redraw_stretch(molecule, line(near, point)),
            lambda: edits.split(molecule, molecule.contour.nearest(point)[0]),
            lambda: edits.set_marks(molecule, from_gestures.loop_at(molecule.contour, molecule.marks, point)),
            lambda: edits.set_marks(
                molecule, from_gestures.flower_at(molecule.contour, molecule.marks, point)
            ),
            lambda: edits.set_status(molecule, "accepted"),
        ][rng.integers(7)]()

    for rng in map(np.random.default_rng, range(8)):
        done = []
        for _ in range(12):
            molecules = project.molecules()
            try:
                change = gesture(molecules[rng.integers(len(molecules))], rng)
            except InputError:
                continue
            found = cautions(change, Surroundings(neighbours=molecules, nominal_length_nm=250))
            done.append((state_of(molecules), project.apply(held_for_review(change, found))))
        assert len(done) > 4
        for before, change in reversed(done):
            project.apply(change.inverted())
            assert state_of(project.molecules()) == before
