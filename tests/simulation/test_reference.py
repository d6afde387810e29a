"""Against the authors' own program."""

import csv
import json
import math

import numpy as np
import pytest
from scipy import stats

from contours.ruler import measure_many
from simulation import Parameters, preset, reference_model, simulate
from simulation.binding_history import replay
from simulation.energies import binding_probabilities, site_energies

EIGHTEEN = range(18)


@pytest.fixture(scope="module")
def molecules(shared):
    return json.loads((shared / "reference" / "steps.json").read_text(encoding="utf-8"))


def parameters_of(molecule):
    return Parameters(
        length_nm=molecule["contour_length_nm"],
        model_lp_nm=molecule["persistence_length_nm"],
        k_planar=molecule["k_planar"],
        k_linear=molecule["k_linear"],
        agents=len(molecule["bound_sites"]),
    )


def set_out_along_x(xy_nm):
    points = np.asarray(xy_nm) @ [1, 1j]
    points = points - points[0]
    return points * abs(points[1]) / points[1]


def expected_loop(molecule):
    return [
        math.nan if molecule[key] is None else molecule[key] for key in ("start_site_nm", "circumference_nm")
    ]


@pytest.mark.parametrize("number", EIGHTEEN)
def test_the_plain_statement_reproduces_every_step(molecules, number):
    molecule, parameters = molecules[number], parameters_of(molecules[number])
    xy_nm = reference_model.smoothed_shape(parameters, np.array(molecule["thermal_angles_rad"]))
    np.testing.assert_allclose(xy_nm, molecule["smoothed_xy_nm"], atol=1e-8)
    assert reference_model.loop_sense(xy_nm) in (0, molecule["orientation"]) or not molecule["bound_sites"]

    angles_rad, bound = reference_model.site_angles_rad(xy_nm), np.zeros(parameters.sites, bool)
    for site, expected in zip(molecule["bound_sites"], molecule["probabilities"], strict=True):
        energies = site_energies(parameters, xy_nm[1:-1], angles_rad, bound, parameters.bend_rad)
        np.testing.assert_allclose(binding_probabilities(energies, bound), expected, rtol=1e-6, atol=1e-30)
        xy_nm = reference_model.bent(
            xy_nm, site, angles_rad[site], molecule["orientation"] * parameters.bend_rad
        )
        bound[site] = True

    np.testing.assert_allclose(set_out_along_x(xy_nm), set_out_along_x(molecule["final_xy_nm"]), atol=1e-7)
    crossings, *loop = reference_model.outcome(xy_nm, parameters.loop_rule)
    assert crossings == molecule["crossings"]
    np.testing.assert_allclose(loop, expected_loop(molecule), atol=1e-6)


@pytest.mark.parametrize("number", EIGHTEEN)
def test_the_kernel_reproduces_every_step(molecules, number):
    molecule, parameters = molecules[number], parameters_of(molecules[number])
    bends_rad = [molecule["orientation"] * parameters.bend_rad] * parameters.agents
    steps = replay(parameters, molecule["thermal_angles_rad"], molecule["bound_sites"], bends_rad)
    np.testing.assert_allclose(steps[0].contour.xy_nm, molecule["smoothed_xy_nm"], atol=1e-9)
    for step, expected in zip(steps[:-1], molecule["probabilities"], strict=True):
        np.testing.assert_allclose(step.probabilities, expected, rtol=1e-3, atol=1e-20)

    final_nm = steps[-1].contour.xy_nm
    np.testing.assert_allclose(set_out_along_x(final_nm), set_out_along_x(molecule["final_xy_nm"]), atol=1e-8)
    measures = measure_many(final_nm[None], rule=parameters.loop_rule)
    assert measures.crossings[0] == molecule["crossings"]
    if molecule["crossings"] < 2:
        loop = [measures.start_site_nm[0], measures.circumference_nm[0]]
        np.testing.assert_allclose(loop, expected_loop(molecule), atol=1e-5)


@pytest.fixture(scope="module")
def rows():
    return {
        row: simulate(preset(f"paper-{row}"), molecules=20_000, seed=row).measures for row in (1, 5, 6, 7)
    }


@pytest.mark.parametrize("row", [1, 5, 7])
def test_outcomes_are_those_of_the_authors_program(shared, rows, row):
    with (shared / "reference" / f"outcomes_row{row}.csv").open(encoding="utf-8") as file:
        theirs = list(csv.DictReader(file))
    ours, single = rows[row], rows[row].is_kind("single")
    counts = np.array(
        [
            [sum(one["kind"] == kind for one in theirs) for kind in ("unlooped", "single", "multi")],
            [ours.is_kind("unlooped").sum(), single.sum(), (ours.crossings > 1).sum()],
        ]
    )
    assert stats.chi2_contingency(counts[:, counts.any(axis=0)]).pvalue > 0.005
    for column in ("start_site_nm", "circumference_nm"):
        expected = [float(one[column]) for one in theirs if one["kind"] == "single"]
        assert (
            stats.ks_2samp(np.round(getattr(ours, column)[single], 3), np.round(expected, 3)).pvalue > 0.005
        )


def peak(values, bandwidth, grid):
    density = sum(
        np.exp(-0.5 * ((grid[:, None] - side) / bandwidth) ** 2).sum(axis=1) for side in (values, -values)
    )
    return grid[density.argmax()]


@pytest.mark.parametrize(
    ("row", "shares", "start_site_peak", "circumference_peak_nm"),
    [
        (1, (0.098, 0.243, 0.094, 0.564), 0, 118),
        (5, (0, 0.244, 0.050, 0.705), 0.24, 71),
        (6, (0.050, 0.244, 0, 0.705), 0.24, 71),
        (7, (0, 0.335, 0.090, 0.575), 0.23, 92),
    ],
)
def test_outcomes_are_those_of_an_independent_implementation(
    rows, row, shares, start_site_peak, circumference_peak_nm
):
    table, length_nm = rows[row], preset(f"paper-{row}").length_nm
    single = table.is_kind("single")
    found = [
        table.is_kind("unlooped"),
        table.crossings == 1,
        single & (table.crossings == 0),
        table.crossings > 1,
    ]
    for chosen, share in zip(found, shares, strict=True):
        assert abs(chosen.mean() - share) <= 3.5 * math.sqrt(2 * share * (1 - share) / 20_000)

    fractions = np.linspace(0.1 if start_site_peak else 0, 0.5, 81)
    assert peak(table.start_site_fraction[single], 0.03, fractions) == pytest.approx(
        start_site_peak, abs=0.04
    )
    found_nm = peak(table.circumference_nm[single], 0.03 * length_nm, np.arange(40.0, 200))
    assert found_nm == pytest.approx(circumference_peak_nm, rel=0.06)
