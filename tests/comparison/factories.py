"""Samples whose right answers are known."""

from dataclasses import replace
from functools import cache

import numpy as np

from comparison import CompareSettings, Sample, compare
from contours import Contour, LoopRule
from imaging import Microscope
from imaging.footprints.of_lines import footprints_of_lines
from simulation import Parameters, simulate

QUICK = CompareSettings(molecules=600, permutations=199)
MODEL = Parameters(agents=12)


def simulated_sample(parameters=MODEL, molecules=60, *, seed=5, contours=True, name="synthetic", **about):
    run = simulate(parameters, molecules=molecules, seed=seed, keep_contours=molecules * contours, jobs=1)
    about = {"nominal_length_nm": parameters.length_nm, "rule": run.rule, **about}
    return Sample(name=name, measures=run.measures, contours=run.kept, **about)


@cache
def quick_comparison():
    sample = simulated_sample(ids=tuple(range(1000, 1060)))
    return compare(sample, MODEL, settings=QUICK, jobs=1)


def rod(length_nm=200.0):
    return Contour([(0, 0), (length_nm, 0)]).subdivided(2.0)


def ring(radius_nm=30.0):
    angles = np.linspace(0, 2 * np.pi, 80, endpoint=False)
    return Contour(radius_nm * np.stack([np.cos(angles), np.sin(angles)], axis=1), closed=True)


def rods(*lengths_nm, **about):
    return Sample(name="rods", contours=tuple(map(rod, lengths_nm)), rule=LoopRule(), **about)


def seen_sample(parameters, molecules=60, *, seed=5, contours=True, **about):
    """Simulated molecules with their footprints, as if each had been traced without error."""
    sample = simulated_sample(parameters, molecules, seed=seed)
    lines = np.array([contour.xy_nm for contour in sample.contours])
    optics, places = (
        np.tile([3.9, 12, 0.05, 0], (molecules, 1)),
        np.random.default_rng(seed).random((molecules, 3)),
    )
    seen = {"footprints": footprints_of_lines(lines, optics, places), "microscope": Microscope()}
    return replace(sample, contours=sample.contours * contours, **seen | about)
