"""Each rule by which a control is trusted and used, in a case that comes out otherwise without it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from bindbend import CompareSettings, Contour, Kind, Microscope, Parameters, Sample, compare, contrast
from comparison.imitation.bare_control import with_control
from contours.marks.mark_types import Marks
from tests.comparison.factories import ring, rod, seen_sample
from tests.comparison.test_rules_of_tests import COILED, QUICK, SIZE, with_larger_footprints

BARE = Parameters(length_nm=217, agents=0, model_lp_nm=100)


@cache
def bare_dna(molecules=60, model_lp_nm=100):
    return seen_sample(replace(BARE, model_lp_nm=model_lp_nm), molecules)


def control_from(sample):
    return with_control(Sample(name="condition"), [sample]).control


def test_a_control_needs_twenty_molecules():
    assert control_from(bare_dna(19)) is None is not control_from(bare_dna(20))


def test_a_condition_that_is_mostly_tangles_is_no_control():
    def beside(tangles):
        waiting = seen_sample(COILED, tangles, unresolved=np.ones(tangles, bool))
        return replace(bare_dna(30), unresolved=np.zeros(30, bool), awaiting_review=waiting)

    assert control_from(beside(31)) is None is not control_from(beside(29))


def test_dna_that_is_too_floppy_to_be_bare_is_no_control():
    assert control_from(bare_dna(100, model_lp_nm=28)) is None is not control_from(bare_dna(100, 46))


@pytest.mark.parametrize(("ratio", "is_taken"), [(0.6, False), (0.7, True), (1.15, True), (1.25, False)])
def test_a_length_far_from_the_stated_one_is_not_taken(ratio, is_taken):
    sample = replace(bare_dna(), nominal_length_nm=np.median(bare_dna().lengths_nm) / ratio)
    assert control_from(sample).length_ratio == (pytest.approx(ratio, rel=0.01) if is_taken else None)


def test_no_number_of_molecules_makes_a_control_surer_than_tracing_is():
    control = control_from(bare_dna(600))
    assert control.length_error >= 0.01 and control.lp_error >= 0.05


def test_a_controls_length_reaches_beyond_traces_that_stop_short():
    whole = bare_dna()
    short = replace(whole, contours=tuple(Contour(line.xy_nm[2:-2]) for line in whole.contours))
    short = replace(
        short,
        measures=replace(whole.measures, length_nm=np.array([line.length_nm for line in short.contours])),
    )
    assert np.median(short.lengths_nm) < 0.98 * np.median(whole.lengths_nm)
    assert control_from(short).length_ratio == pytest.approx(control_from(whole).length_ratio, abs=0.008)


def test_a_controls_stiffness_counts_the_floppy_molecules_that_await_review():
    whole = bare_dna(100)
    is_floppy = whole.measures.end_to_end_nm < np.quantile(whole.measures.end_to_end_nm, 0.4)
    parted = replace(whole.rows(~is_floppy), awaiting_review=whole.rows(is_floppy))
    assert control_from(parted).model_lp_nm == pytest.approx(control_from(whole).model_lp_nm, rel=0.01)


def test_simulated_lines_are_as_long_as_the_controls_after_the_models_own_shortening():
    control = replace(control_from(bare_dna()), length_ratio=0.9, model_lp_nm=40.0)
    settings = CompareSettings(molecules=200, permutations=99, microscope=False)
    found = compare(replace(bare_dna(20), control=control), Parameters(agents=0), settings=settings, jobs=1)
    assert found.results["length_nm"].simulated.numbers["median"] == pytest.approx(0.9 * 217, rel=0.005)


def test_what_a_control_leaves_unsure_is_allowed_in_the_footprints():
    unsure = replace(control_from(bare_dna()), length_ratio=None, model_lp_nm=50.0, lp_error=0.3)
    assert with_larger_footprints(1.5, control=unsure)[SIZE].p > 0.05


@pytest.mark.parametrize(("rings", "marked", "compared"), [(2, 0, 6), (2, 1, 5), (5, 0, 4)])
def test_rings_are_opened_unless_marked_as_rings_or_most_are(rings, marked, compared):
    contours = (ring(),) * rings + (rod(),) * 4
    marks = (Marks(kind=Kind.CIRCULAR),) * marked + (Marks(),) * (len(contours) - marked)
    sample = Sample(name="rings", contours=contours, marks=marks, microscope=Microscope())
    [effect] = contrast(sample, bare_dna(20), settings=QUICK).results["end_to_end_nm"].effects
    assert len(effect.means[0]) == compared
