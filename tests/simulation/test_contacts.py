"""The DNA-DNA contact energy: what it is, that the kernel follows it, and that off it changes nothing."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.errors import InputError
from comparison import CompareSettings, Sample, compare
from comparison.report.methods_text import methods
from simulation import Parameters, history, preset, reference_model, simulate
from simulation.energies import binding_probabilities, contact_energy, site_energies
from simulation.runs import molecule_contours

STICKY = Parameters(contact_energy_kt=0.1, contact_range_nm=20)


@pytest.mark.parametrize(
    ("changes", "end_to_end_nm"),
    [
        ({}, [44.1555, 38.8263, 44.1538, 51.4675]),
        ({"length_nm": 398, "agents": 25}, [51.9228, 66.5027, 13.5943, 110.5935]),
        ({"length_nm": 1023, "agents": 0}, [431.0683, 433.146, 316.6877, 236.3835]),
        ({"stop_at_first_crossing": True}, [44.1555, 19.7484, 52.2011, 66.355]),
        (
            {"reverse_probability": 0.3, "bend_spread_rad": 0.2, "agent_distribution": "poisson"},
            [43.0771, 63.9441, 92.2454, 61.03],
        ),
    ],
)
def test_without_contacts_a_seed_gives_the_molecules_of_release_5cc0c7b(changes, end_to_end_nm):
    contours = molecule_contours(Parameters(contact_range_nm=30, **changes), range(4), seed=7)
    found = [np.hypot(*(contour.xy_nm[-1] - contour.xy_nm[0])) for contour in contours]
    np.testing.assert_allclose(found, end_to_end_nm, atol=1e-4)


@pytest.mark.parametrize(("gap_nm", "pairs"), [(0, 1), (10, 0.75), (20, 0), (25, 0)])
def test_a_pair_attracts_less_with_distance_and_neighbours_not_at_all(gap_nm, pairs):
    # Of twelve sites, only the first and the last are 35 nm apart along the DNA.
    sites_nm = np.zeros((12, 2))
    sites_nm[-1, 0] = gap_nm
    assert contact_energy(STICKY, sites_nm) == pytest.approx(-0.1 * pairs)


@given(
    sites=st.integers(3, 60),
    seed=st.integers(0, 2**63 - 1),
    site_spacing_nm=st.floats(2, 40),
    bend_rad=st.floats(0.5, 1.5),
    contact_energy_kt=st.floats(0.01, 1),
    contact_range_nm=st.floats(1, 30),
)
def test_the_kernel_gives_the_plain_probabilities(sites, seed, **values):
    length_nm = (sites + 0.4) * values["site_spacing_nm"]
    parameters = Parameters(
        length_nm=length_nm, agents=min(sites - 1, 13), model_lp_nm=30 * values["site_spacing_nm"], **values
    )
    steps = history(parameters, seed=seed)
    angles_rad = reference_model.site_angles_rad(steps[0].contour.xy_nm)
    final_rad = reference_model.site_angles_rad(steps[-1].contour.xy_nm)
    bend_rad = parameters.bend_rad * np.sign(np.median(final_rad[list(steps[-1].bound_sites)]))
    for step in steps[::6]:
        bound = np.isin(np.arange(sites), step.bound_sites)
        energies = site_energies(parameters, step.sites_nm, angles_rad, bound, parameters.bend_rad)
        energies += reference_model.contact_changes(parameters, step.contour.xy_nm, angles_rad, bend_rad)
        np.testing.assert_allclose(
            step.probabilities, binding_probabilities(energies, bound), rtol=3e-3, atol=1e-9
        )


def test_contacts_give_more_flowers():
    usual = preset("paper-9")
    without, sticky = (
        simulate(parameters, molecules=300).measures.is_kind("flower").mean()
        for parameters in (usual, replace(usual, contact_energy_kt=0.1, contact_range_nm=20))
    )
    assert without < 0.42 and sticky > 0.55


def test_a_history_ends_in_the_molecule_of_the_run_and_draws_by_its_own_probabilities():
    parameters = replace(STICKY, contact_energy_kt=1, reverse_probability=0.3)
    for index, contour in enumerate(molecule_contours(parameters, range(10))):
        steps = history(parameters, index=index)
        np.testing.assert_array_equal(steps[-1].contour.xy_nm, contour.xy_nm)
        assert (
            min(step.probabilities[site] for step, site in zip(steps, steps[-1].bound_sites, strict=False))
            > 1e-5
        )


def test_contacts_are_labelled_as_not_validated():
    assert "not validated" in STICKY.summary() and "not validated" in STICKY.warnings()[0]
    assert "contacts" not in Parameters().summary()
    assert "no effect" in Parameters(contact_range_nm=12).warnings()[0]


def test_a_comparison_names_contacts_in_its_caption_and_methods():
    loops = Sample(name="loops", columns={"circumference_nm": np.arange(50.0, 90)}, nominal_length_nm=217)
    settings = CompareSettings(molecules=100, permutations=99)
    sticky, usual = (compare(loops, model, settings=settings, jobs=1) for model in (STICKY, Parameters()))
    assert "0.1 kT within 20 nm (not validated)" in sticky.caption
    assert "contact energy that is not validated" in methods(sticky)
    assert "validated" not in usual.caption + methods(usual)


def test_dna_too_long_for_contacts_is_refused():
    with pytest.raises(InputError, match=r"6800 nm .* with contacts"):
        replace(STICKY, length_nm=7000)
