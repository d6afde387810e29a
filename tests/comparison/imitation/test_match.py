from dataclasses import replace

import numpy as np
import pytest

from common.errors import InputError
from comparison import CompareSettings, Sample, compare
from comparison.imitation.imitate import match
from comparison.imitation.length_checks import two_lengths
from comparison.imitation.resolve import with_preset_length
from comparison.imitation.select_molecules import by_status
from comparison.inputs.conditions import named, with_length
from contours import LoopRule
from contours.marks.mark_types import Marks
from simulation import Parameters, preset
from tests.comparison.factories import MODEL, QUICK, ring, rod, rods
from tests.project.factories import LOOP_NM, looped

HAND = Sample(name="hand", columns={"circumference_nm": np.array([70.0, 80])}, complete=False)


def said(matched):
    return " ".join(matched.warnings)


@pytest.mark.parametrize("nominal_nm, wanted", [(None, "nominal"), (340, "median")])
def test_the_median_is_matched_after_the_models_own_shortening(nominal_nm, wanted):
    sample = rods(290, 300, 320, nominal_length_nm=nominal_nm)
    comparison = compare(sample, MODEL, settings=replace(QUICK, match_length=wanted))
    assert np.median(comparison.simulated.lengths_nm) == pytest.approx(300, rel=0.003)
    assert "measured median length, 300 nm" in comparison.caption


def test_each_length_is_simulated_in_turn():
    comparison = compare(rods(150, 200, 400), MODEL, settings=replace(QUICK, match_length="each"))
    thirds = np.sort(comparison.simulated.lengths_nm).reshape(3, -1).mean(axis=1)
    assert thirds == pytest.approx([150, 200, 400], rel=0.005)
    assert "each measured length" in comparison.caption


@pytest.mark.parametrize("measured_nm, warned", [(310, False), (300, True), (380, True)])
def test_nominal_length_is_used_and_doubted_beyond_a_tenth(measured_nm, warned):
    matched = match(rods(measured_nm, nominal_length_nm=340), MODEL)
    assert matched.parameters.length_nm == 340
    assert matched.imitation.dna.length_text == "the nominal length, 340 nm (1000 bp)"
    assert ("the nominal 340 nm" in said(matched)) == warned


def test_a_table_of_unknown_length_says_which_was_assumed():
    assert "217 nm was simulated" in said(match(HAND, MODEL))


def test_a_hand_table_is_told_how_the_simulated_circumference_is_defined():
    assert "arc lengths" in said(match(HAND, MODEL))
    by_diameters = match(HAND, MODEL, CompareSettings(circumference="diameters"))
    assert by_diameters.rule.circumference == "diameters"
    assert "arc lengths" not in said(by_diameters)


def test_two_lengths_are_noticed():
    random = np.random.default_rng(0)
    lengths = np.concatenate([random.normal(217, 10, 50), random.normal(398, 15, 12), [60]])
    assert "two lengths" in said(match(rods(*lengths), MODEL))


def test_molecules_with_a_particle_are_not_taken_for_other_dna():
    lengths = [*np.linspace(105, 112, 10), *np.linspace(142, 150, 30)]
    sample = replace(rods(*lengths), ids=tuple(range(40)))
    assert "two lengths" in said(match(sample, MODEL))
    warnings = said(match(replace(sample, particles=dict.fromkeys(range(10), ("nucleosome",))), MODEL))
    assert "10 of 40 molecules" in warnings and "two lengths" not in warnings


@pytest.mark.parametrize("molecules", [6, 12, 40, 400])
def test_one_broad_length_is_rarely_taken_for_two(molecules):
    samples = np.random.default_rng(0).lognormal(5.5, 0.12, (300, molecules))
    assert np.mean([two_lengths(sample) is not None for sample in samples]) < 0.02


def test_one_loop_rule_for_both_sides():
    paper, recorded = preset("paper-5"), LoopRule(closing_gap_nm=4)
    assert match(Sample(name="contours", contours=(rod(),)), paper).rule == LoopRule()
    assert match(HAND, paper).rule == paper.loop_rule
    table = Sample(name="table", measures=match(rods(200), paper).sample.measures, rule=recorded)
    assert match(table, paper).rule == recorded
    # By the paper's rule nothing is unlooped, so these counts show which rule the simulator used.
    assert compare(rods(217), paper, settings=QUICK).simulated.measures.is_kind("unlooped").any()
    assert not compare(HAND, paper, settings=QUICK).simulated.measures.is_kind("unlooped").any()


def test_another_circumference_measures_both_sides_again():
    by_arc = match(Sample(name="loop", contours=(looped(),)), MODEL).sample
    assert by_arc.measures.circumference_nm == pytest.approx([LOOP_NM], rel=0.01)
    matched = match(by_arc, MODEL, CompareSettings(circumference="diameters"))
    assert matched.rule.circumference == "diameters"
    assert matched.sample.measures.circumference_nm[0] != pytest.approx(LOOP_NM, rel=0.01)
    without_contours = match(replace(by_arc, contours=()), MODEL, CompareSettings(circumference="diameters"))
    assert without_contours.rule.circumference == "arc"
    assert "no contours to measure again" in said(without_contours)


def test_drawn_diameters_among_arcs_are_pointed_out():
    marks = Marks(diameters=(((100, 90), (160, 90)), ((130, 60), (130, 120))))
    assert "Diameters were drawn on 1 loop" in said(
        match(Sample(name="", contours=(looped(),), marks=(marks,)), MODEL)
    )


@pytest.fixture
def mixed():
    contours = (rod(330), rod(330), ring(), looped(), looped(), rod(), rod())
    statuses = ["accepted"] * 3 + ["review"] * 2 + ["rejected"] * 2
    everything = Sample(name="mixed", contours=contours, ids=tuple(range(7)))
    return by_status(everything, statuses, [""] * 5 + ["edge", "edge (left)"])


def test_on_request_only_accepted_molecules_are_compared_and_the_rest_accounted_for(mixed):
    matched = match(mixed, MODEL, CompareSettings(include_review=False))
    assert matched.sample.ids == (0, 1)
    assert matched.sample.left_out == {"awaiting review": 2, "rejected (edge)": 2, "circular": 1}
    assert "more often looped" in said(matched)
    assert "Circular molecules are not simulated" in said(matched)


def test_molecules_to_review_count_by_default(mixed):
    sample = match(mixed, MODEL).sample
    assert sample.ids == (0, 1, 3, 4)
    assert sample.measures.is_kind("single").tolist() == [False, False, True, True]
    assert "awaiting review" not in sample.left_out


def test_nothing_to_compare_names_the_cause():
    with pytest.raises(InputError, match=r"plasmids: no molecules.*1 circular.*not simulated"):
        match(Sample(name="plasmids", contours=(ring(),)), MODEL)


def test_with_none_accepted_those_awaiting_review_give_a_provisional_result():
    matched = match(by_status(rods(200, 200), ["review", "rejected"], ["", ""]), MODEL)
    assert (matched.sample.size, matched.imitation.include_review) == (1, True)
    assert "provisional" in said(matched)


def test_too_many_agents_for_the_measured_length_is_explained():
    with pytest.raises(InputError, match=r"measured median length, 40 nm.*18 agents"):
        match(rods(40), Parameters())


def test_a_given_length_never_overwrites_conditions_of_different_lengths():
    samples = [replace(HAND, name=str(nm), nominal_length_nm=nm) for nm in (217, 398, None)]
    assert [sample.nominal_length_nm for sample in with_length(samples, 397.8)] == [397.8, 397.8, 217]
    (only,) = with_length(samples[:1], 300)
    assert only.nominal_length_nm == 300
    assert "replaces the recorded 217 nm" in only.warnings[0]


def test_a_presets_length_gives_way_to_the_samples():
    hand, near, far = (with_preset_length(own, preset("paper-5")) for own in (HAND, rods(210), rods(500)))
    assert (hand.nominal_length_nm, near.nominal_length_nm, far.nominal_length_nm) == (217, 217, None)
    assert "preset is for 217 nm" in far.warnings[0]


def test_conditions_are_chosen_by_name():
    assert named([HAND, rods(100)], ["HAND"]) == [HAND]
    low, high = (replace(HAND, name=f"217 nm, {amount} µM") for amount in (0.2, 2))
    assert named([low, high], ["217nm, 2 uM"]) == [high]
    with pytest.raises(InputError, match='"hand", "rods"'):
        named([HAND, rods(100)], ["other"])


def test_a_rejection_is_counted_under_its_cause_said_once():
    sample = by_status(rods(200, 200, 200), ["rejected"] * 3, ["rejected by user", "edge: left", ""])
    assert {"rejected by user", "rejected (edge)", "rejected"} <= set(sample.left_out)


def test_start_sites_in_nm_become_fractions_once_a_preset_gives_the_length():
    table = Sample(name="hand", columns={"start_site_nm": np.array([0, 21.7])}, complete=False)
    assert "start_site_fraction" not in match(table, Parameters()).sample.columns
    known = with_preset_length(table, preset("paper-5"))
    assert match(known, preset("paper-5")).sample.columns["start_site_fraction"] == pytest.approx([0, 0.1])
