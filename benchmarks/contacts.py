"""Whether one setting of the contact energy gives the flower share, keeps single loops, and helps the series.

Usage: python -m benchmarks.contacts FOLDER [--best]

FOLDER holds the authors' measurements. Without --best the settings are searched. With it, the two that were
chosen are checked on fresh seeds, and on measurements that the search did not use.
"""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.interpolate import make_interp_spline

from benchmarks.flower_share import by_pictures, by_rules, several_loops
from comparison import CompareSettings, Sample
from comparison.analyses.compare import overlay
from comparison.analyses.paper.authors_data import MIDLINES_FILE, read_authors_data
from comparison.analyses.paper.runs import CIRCUMFERENCE, FLOWER_STARTS, PETALS, START
from comparison.analyses.series.analyse import measured_conditions
from comparison.analyses.series.joint_fit import fit_jointly, langmuir
from comparison.fitting.binning import Binning
from comparison.fitting.landscape import log_ratios
from comparison.imitation.imitate import Match
from comparison.inputs.load import load_samples
from comparison.work import Work
from contours.measures import Kind
from simulation import Parameters, preset, simulate

Setting = Mapping[str, float]

ENERGIES_KT = {
    3: (0.5, 1, 3),
    6: (0.1, 0.3, 1),
    12: (0.03, 0.1, 0.3),
    20: (0.01, 0.03, 0.1, 0.3),
    30: (0.01, 0.03, 0.1),
}
"""By range in nm. A wider range holds more pairs, so it needs less energy."""
BEST = (
    {"contact_energy_kt": 0.03, "contact_range_nm": 20},
    {"contact_energy_kt": 0.1, "contact_range_nm": 20},
)
"""Of those whose four tests of single loops have p ≥ 0.05 in the search, these give most flowers."""
MOLECULES = {5: 4_000, 7: 3_000, 9: 1_500}
SERIES_MOLECULES = 1_500
LOADS = np.array([0, 0.033, 0.067, 0.1, 0.14, 0.18, 0.23, 0.3])
"""Agents a site at which the series' DNA is simulated. Shares in between are interpolated."""


def p_values(measured: Sample, parameters: Parameters, keys: Sequence[str], molecules: int, seed: int) -> str:
    """Those of `bindbend paper`."""
    rule = parameters.loop_rule
    if PETALS[2] in keys:
        rule = replace(rule, circumference="diameters")
    table = simulate(parameters, molecules=molecules, seed=seed, rule=rule, jobs=1).measures
    matched = Match.as_given(measured, parameters, rule)
    simulated = Sample(name="simulated", measures=table, rule=rule)
    results = overlay(matched, simulated, seed=seed, keys=keys).results
    return f"{table.is_kind(Kind.SINGLE).mean():.0%} single, p = " + ", ".join(
        f"{results[key].p:.2g}" for key in keys
    )


def flower_share(setting: Setting) -> float:
    table = simulate(replace(preset("paper-9"), **setting), molecules=MOLECULES[9], jobs=1).measures
    return table.is_kind(Kind.FLOWER).sum() / several_loops(table).sum()


def series_deviance(series: Sequence[Sample], setting: Setting) -> float:
    """At the best binding curve, with the paper's bend angle and L_P. It is the joint fit's, made quickly."""
    saturation, half_um = np.meshgrid(np.linspace(0.01, LOADS[-1], 120), np.geomspace(0.01, 30, 120))
    deviances = np.zeros(saturation.size)
    for length_nm in {sample.nominal_length_nm for sample in series}:
        own = [sample for sample in series if sample.nominal_length_nm == length_nm]
        bare = Parameters(length_nm=length_nm, agents=0, **setting)
        numbers = np.unique(np.ceil(LOADS * bare.sites)).astype(int)
        runs = [
            simulate(replace(bare, agents=agents), molecules=SERIES_MOLECULES, rule=own[0].rule, jobs=1)
            for agents in numbers.tolist()
        ]
        for sample in own:
            binning = Binning.of(sample)
            [counts] = binning.counts(sample)
            # Half a molecule in each cell keeps an empty one from being impossible.
            cells = np.array(
                [binning.counts(Sample(name="", measures=run.measures))[0] + 0.5 for run in runs]
            )
            agents = bare.sites * langmuir(sample.concentration_um, saturation, half_um).ravel()
            shares = make_interp_spline(numbers, cells / cells.sum(axis=1, keepdims=True), k=1)(agents)
            deviances -= 2 * log_ratios(counts, shares) @ counts
    return float(deviances.min())


def search(loops: Mapping[int, Sample], series: Sequence[Sample]) -> None:
    print(
        "range, nm | energy, kT | flowers, row 9 | rows 5 and 7: start site, circumference | series' deviance"
    )
    tried = [(range_nm, energy_kt) for range_nm, energies in ENERGIES_KT.items() for energy_kt in energies]
    for range_nm, energy_kt in [(1, 0), *tried]:
        setting = {"contact_energy_kt": energy_kt, "contact_range_nm": range_nm}
        singles = [
            p_values(
                loops[row],
                replace(preset(f"paper-{row}"), **setting),
                (START, CIRCUMFERENCE),
                MOLECULES[row],
                0,
            )
            for row in (5, 7)
        ]
        found = f"{flower_share(setting):.0%}", *singles, f"{series_deviance(series, setting):.0f}"
        print(range_nm, energy_kt, *found, sep=" | ", flush=True)


def check(loops: Mapping[int, Sample], series: Sequence[Sample], setting: Setting) -> None:
    print(setting or "Without contacts")
    rows = {row: replace(preset(f"paper-{row}"), **setting) for row in MOLECULES}
    for row in (9, 10):
        print(f" Flowers in row {row}")
        by_rules(replace(preset(f"paper-{row}"), **setting), seed=1, molecules=2 * MOLECULES[9])
    print(" Flowers in row 9")
    by_pictures(rows[9], seed=1)
    for row in (5, 7):
        print(f"  row {row}:", p_values(loops[row], rows[row], (START, CIRCUMFERENCE), 3 * MOLECULES[row], 1))
    keys = (*FLOWER_STARTS.values(), *PETALS.values())
    print("  row 9, flowers' start sites and petals:", p_values(loops[9], rows[9], keys, 3 * MOLECULES[9], 1))
    settings = CompareSettings()
    conditions, _ = measured_conditions(series, Parameters(**setting), settings)
    fit = fit_jointly(conditions, "protamine", (), settings, 1, Work(jobs=1))
    values = ", ".join(f"{name} {value:.2f}" for name, value in fit.best.items())
    print(
        f"  series: deviance {fit.deviance:.0f}, expected {fit.expected_deviance:.0f}; {values}", flush=True
    )


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    measured = read_authors_data(folder).samples, load_samples(next(folder.rglob(MIDLINES_FILE)))
    if "--best" in sys.argv:
        for chosen in ({}, *BEST):
            check(*measured, chosen)
    else:
        search(*measured)
