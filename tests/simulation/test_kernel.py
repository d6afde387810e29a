"""The kernel against the plain statement, away from the paper's values, and its building blocks."""

import platform
from dataclasses import replace

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from simulation import Parameters, history, preset, reference_model
from simulation.energies import binding_probabilities, site_energies
from simulation.kernel import simd, simd_math
from simulation.kernel.rng import SITE, molecule_key, uniform
from simulation.runs import molecule_contours


def assert_follows_the_plain_statement(parameters, steps, *, every=1, rtol=1e-3):
    angles_rad = reference_model.site_angles_rad(steps[0].contour.xy_nm)
    for step in steps[:-1:every]:
        bound = np.isin(np.arange(parameters.sites), step.bound_sites)
        energies = site_energies(parameters, step.sites_nm, angles_rad, bound, parameters.bend_rad)
        np.testing.assert_allclose(
            step.probabilities, binding_probabilities(energies, bound), rtol=rtol, atol=1e-9
        )


@given(
    sites=st.integers(3, 70),
    load=st.floats(0, 1),
    seed=st.integers(0, 2**63 - 1),
    site_spacing_nm=st.floats(1, 14),
    model_lp_nm=st.floats(8, 400),
    bend_rad=st.floats(0, 2),
    agent_charge_e=st.floats(1, 21),
    agent_radius_nm=st.floats(0, 0.8),
    p_site=st.floats(0.001, 1),
    p_dna=st.floats(0, 0.05),
)
def test_any_parameters_give_the_plain_probabilities(sites, load, seed, **values):
    length_nm = (sites + 0.4) * values["site_spacing_nm"]
    parameters = Parameters(length_nm=length_nm, agents=round(load * min(sites, 25)), **values)
    assert_follows_the_plain_statement(parameters, history(parameters, seed=seed))


def test_rounding_does_not_build_up_over_hundreds_of_bindings():
    parameters = Parameters(length_nm=3400, agents=400, half_load_probability=0)
    assert_follows_the_plain_statement(parameters, history(parameters), every=133)


def test_sites_are_drawn_with_the_stated_probabilities():
    parameters = replace(preset("paper-5"), half_load_probability=0)
    places, random = [], np.random.default_rng(0)
    for index in range(150):
        steps = history(parameters, index=index)
        for step, site in zip(steps, steps[-1].bound_sites, strict=False):
            places.append(step.probabilities[:site].sum() + random.random() * step.probabilities[site])
    assert stats.kstest(places, "uniform").pvalue > 0.01


def test_thermal_angles_are_independent_normals_of_the_stated_variance():
    # Segments this long are all but untouched by smoothing.
    parameters = Parameters(length_nm=3500, site_spacing_nm=50, model_lp_nm=1000, agents=0)
    angles = np.array(
        [
            reference_model.site_angles_rad(contour.xy_nm)
            for contour in molecule_contours(parameters, range(1500))
        ]
    )
    normals = angles / np.sqrt(2 * 50 / 1000)
    assert stats.kstest(normals.ravel(), "norm").pvalue > 0.01
    assert np.abs(np.corrcoef(normals.T) - np.eye(70)).max() < 4.5 / np.sqrt(1500)


@numba.njit
def site_luck(seed, index, position):
    return uniform(molecule_key(seed, index), SITE, position)


def test_neighbouring_seeds_and_molecules_share_no_numbers():
    numbers = [site_luck(*place) for place in np.ndindex(30, 30, 10)]
    assert len(set(numbers)) == len(numbers)
    assert stats.kstest(numbers, "uniform").pvalue > 0.01


@numba.njit
def elementary(x, out):
    for block in range(0, len(x), simd.WIDTH):
        values = simd.load(x, block)
        cos, sin = simd_math.cos_sin(values)
        simd.store(out[0], block, cos)
        simd.store(out[1], block, sin)
        simd.store(out[2], block, simd_math.angle(3 * sin, 3 * cos))
        simd.store(out[3], block, simd.double(simd_math.exp(simd.single(0 - values * values * 0.05))))


def test_the_series_match_numpy():
    x, out = np.linspace(-30, 30, 1600), np.empty((4, 1600))
    elementary(x, out)
    np.testing.assert_allclose(out[:2], [np.cos(x), np.sin(x)], atol=1e-13)
    np.testing.assert_allclose(out[2], np.arctan2(np.sin(x), np.cos(x)), atol=1e-12)
    np.testing.assert_allclose(out[3], np.exp(-0.05 * x * x), rtol=1e-5)


@pytest.mark.skipif(platform.machine().lower() not in ("x86_64", "amd64"), reason="reads x86 assembly")
def test_lanes_compile_to_vector_instructions():
    elementary(np.zeros(16), np.empty((4, 16)))
    assembly = elementary.inspect_asm(elementary.signatures[0])
    assert "sqrtpd" in assembly
    assert "mulps" in assembly
    assert "sqrtsd" not in assembly
