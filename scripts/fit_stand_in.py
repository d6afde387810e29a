"""Fits the stand-in for the tracer, on synthetic scans: python -m scripts.fit_stand_in [--scans N]

It rewrites imaging/tracing/fitted_stand_in.py. Run it when a change to the tracer fails the stand-in's test,
and then check the result on other renderers' pictures with benchmarks.stand_in.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_expit

from contours.chain_statistics import chain_sums, curvature_radii
from contours.contour import Contour, Floats
from contours.smoothing import without_corners
from imaging.render import Microscope, lay_out, render_scan
from imaging.tracing import fitted_stand_in
from imaging.tracing.stand_in import LineErrors, as_traced, features
from simulation import Parameters
from simulation.runs import molecule_contours
from tests.support.traced_truths import TracedTruths, traced_truths

_RIDGE = 0.015
_RADII_NM = (10, 15, 20, 30, 45, 80)
_SEPARATIONS_NM = (3.4, 6.8, 13.6, 23.8, 34)
_GROUPS = 6


def traced_scan(seed: int) -> TracedTruths:
    """From bare to tightly coiled DNA of 120 to 700 nm, under tips and pixels from sharp to blunt."""
    random = np.random.default_rng(seed)
    length_nm, lp_nm = (
        random.choice([120, 217, 217, 217, 398, 398, 700]),
        random.choice([20, 50, 50, 100, 100]),
    )
    agents = (
        0 if lp_nm == 20 else int(random.uniform(0, 1) * (14 + length_nm / 40) * (length_nm / 217) ** 0.3)
    )
    width_nm = random.uniform(5, 16)
    microscope = Microscope(
        pixel_size_nm=width_nm / random.uniform(2, 4.5),
        strand_width_nm=width_nm,
        noise_nm=0.6 * random.uniform(0.03, 0.2),
        stacking=random.uniform(0.1, 1),
    )
    model = Parameters(length_nm=length_nm, agents=agents, model_lp_nm=lp_nm)
    lines = molecule_contours(model, range(min(30, int(8000 / length_nm))), seed=seed, jobs=1)
    layout = lay_out([without_corners(line) for line in lines], gap_nm=5 * width_nm, seed=seed)
    size = {"width_nm": layout.width_nm, "height_nm": layout.height_nm}
    scan = render_scan(layout.contours, **size, microscope=microscope, seed=seed)
    return traced_truths(scan, [Contour(line.xy_nm[::3]) for line in layout.contours], length_nm)


def fitted_odds(scans: Sequence[TracedTruths]) -> Floats:
    known = np.vstack([features(scan.true_nm, scan.optics) for scan in scans])
    signs = np.where(np.concatenate([scan.unresolved for scan in scans]), 1, -1)

    def cost(weights: Floats) -> tuple[float, Floats]:
        margins = signs * (known @ weights)
        slope = 2 * _RIDGE * weights - (signs * expit(-margins)) @ known
        return _RIDGE * weights @ weights - log_expit(margins).sum(), slope

    return minimize(cost, np.zeros(known.shape[1]), jac=True).x


def _bends(lines: Sequence[Contour]) -> Floats:
    """The shares of radii of curvature below several values, and the tangent correlation."""
    radii_nm = np.concatenate([curvature_radii(line) for line in lines])
    shares = (radii_nm[:, None] < _RADII_NM).mean(axis=0)
    return np.concatenate([shares, chain_sums(lines, _SEPARATIONS_NM).tangent_correlation])


def fitted_errors(scans: Sequence[TracedTruths]) -> LineErrors:
    """Those that give lines the bends of their traces, in groups of scans by noise and by strand width."""
    by_noise = sorted(scans, key=lambda scan: scan.optics[0, 2])
    halves = by_noise[: len(scans) // 2], by_noise[len(scans) // 2 :]
    groups = [
        [half[place] for place in places]
        for half in halves
        for places in np.array_split(np.argsort([scan.optics[0, 1] for scan in half]), _GROUPS // 2)
    ]
    wanted = [_bends([trace for scan in group for trace in scan.resolved_traces]) for group in groups]

    def misfit(logs: Floats) -> float:
        random, errors, total = np.random.default_rng(0), LineErrors(*np.exp(logs)), 0.0
        for group, own in zip(groups, wanted, strict=True):
            made = (as_traced(scan.true_nm, scan.optics, random, errors)[~scan.unresolved] for scan in group)
            total += ((_bends([Contour(line) for lines in made for line in lines]) - own) ** 2).sum()
        return total

    start = np.log([0.2, 0.02, 0.3, 0.5])
    options = {"initial_simplex": np.vstack([start, start + 0.5 * np.eye(4)]), "maxfev": 80}
    return LineErrors(*np.exp(minimize(misfit, start, method="Nelder-Mead", options=options).x))


def write(scans: Sequence[TracedTruths]) -> None:
    molecules = sum(len(scan.traces) for scan in scans)
    fitted = {"UNRESOLVED": fitted_odds(scans), "LINE_ERRORS": fitted_errors(scans)}
    lines = [f'"""Written by scripts/fit_stand_in.py, from {molecules:,} traces of synthetic scans."""', ""]
    lines += [f"{name} = {tuple(np.round(values, 3).tolist())}" for name, values in fitted.items()]
    Path(fitted_stand_in.__file__).write_text("\n".join(lines) + "\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scans", type=int, default=130)
    write([traced_scan(seed) for seed in range(parser.parse_args().scans)])


if __name__ == "__main__":
    main()
