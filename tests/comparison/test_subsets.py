"""A user's subset is counted, named, and met by a simulation of its own DNA."""

from dataclasses import replace

import numpy as np
import pytest

from bindbend import CompareSettings, InputError, Parameters, Sample, compare, fit
from comparison.imitation.imitate import match
from contours.particles import BoundParticle
from imaging.footprints.measures import FIELDS, FootprintTable
from simulation.runs import molecule_contours

QUICK = CompareSettings(molecules=300, permutations=99)
SHORT, LONG = Parameters(length_nm=120, agents=6), Parameters(length_nm=300, agents=6)


def mixed(*models, each=100, **fields):
    lines = [line for model in models for line in molecule_contours(model, range(each), seed=77)]
    return Sample(name="mixed", contours=tuple(lines), ids=tuple(range(len(lines))), **fields)


def test_a_range_that_picks_out_other_dna_is_simulated_at_its_own_length():
    sample, settings = mixed(SHORT, LONG, LONG, nominal_length_nm=300), replace(QUICK, longest_nm=200)
    found = compare(sample, SHORT, settings=settings)
    assert found.measured.left_out == {"not of 200 nm or less": 200}
    assert found.parameters.length_nm == pytest.approx(120, rel=0.01)
    assert "only the molecules of 200 nm or less" in found.caption
    assert not any("cuts through" in text for text in found.warnings)
    assert fit(sample, settings=settings).best["agents"] == pytest.approx(6, abs=1)


def test_a_range_that_only_trims_strays_keeps_the_stated_length():
    sample = mixed(SHORT, LONG, LONG, nominal_length_nm=305)
    matched = match(sample, LONG, replace(QUICK, shortest_nm=200))
    assert (matched.sample.size, matched.parameters.length_nm) == (200, 305)


def test_an_unresolved_molecule_is_judged_by_its_amount_of_dna_and_not_by_its_trace():
    """The first ten are traced short, as coils are, but hold as much DNA as the long ones."""
    values = np.ones((30, len(FIELDS)))
    values[:, FIELDS.index("amount_nm")] = [250] * 10 + [100] * 10 + [250] * 10
    sample = mixed(
        SHORT, SHORT, LONG, each=10, footprints=FootprintTable(values), unresolved=np.arange(30) < 10
    )
    assert match(sample, LONG, replace(QUICK, shortest_nm=200)).sample.ids == (*range(10), *range(20, 30))
    assert match(sample, SHORT, replace(QUICK, longest_nm=200)).sample.ids == tuple(range(10, 20))
    values[:10, FIELDS.index("amount_nm")] = 90  # A little less than they hold, as when strands hide.
    assert match(sample, SHORT, replace(QUICK, shortest_nm=112, longest_nm=200)).sample.size == 20


def test_a_range_that_favours_the_unlooped_is_said_to_bias_the_fit():
    sample = mixed(replace(LONG, length_nm=280, agents=30), replace(LONG, agents=0))
    assert any(
        "cuts through" in text for text in match(sample, LONG, replace(QUICK, shortest_nm=285)).warnings
    )


@pytest.mark.parametrize(
    ("particles", "ids", "left_out"),
    [
        ("with", (0, 1, 2), {"without a particle": 7}),
        ("without", tuple(range(3, 10)), {"carrying a particle": 3}),
    ],
)
def test_molecules_with_or_without_particles(particles, ids, left_out):
    sample = mixed(SHORT, each=10, particles={own: [object.__new__(BoundParticle)] for own in range(3)})
    matched = match(sample, SHORT, replace(QUICK, particles=particles))
    assert (matched.sample.ids, matched.sample.left_out) == (ids, left_out)
    assert f"only the molecules {particles} a particle" in matched.text


def test_what_cannot_be_chosen_is_refused():
    table = Sample(name="by hand", columns={"circumference_nm": np.arange(60.0, 90)})
    with pytest.raises(InputError, match="cannot tell which are the molecules of 100 nm or more"):
        match(table, SHORT, replace(QUICK, shortest_nm=100))
    with pytest.raises(InputError, match="200 not of 500 nm or more"):
        match(mixed(SHORT, LONG), SHORT, replace(QUICK, shortest_nm=500))
    with pytest.raises(InputError, match="must be below"):
        CompareSettings(shortest_nm=200, longest_nm=100)
