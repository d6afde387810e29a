"""The tracer's stand-in against the tracer, on pictures from renderers that it was not fitted to.

    python -m benchmarks.stand_in [NAME ...]

Each row is 150 molecules. The gaps are of the molecules that the tracer resolved: the stand-in's value less
the tracer's, and in brackets the true line's less the tracer's. They set the allowance for the tip.
"""

import sys

import numpy as np
from scipy.special import expit

from contours import Contour, LoopRule, curvature_radii, measure
from contours.chain_statistics import chain_sums
from contours.measures import MeasureTable
from imaging.tracing.stand_in import as_traced, log_odds_unresolved
from simulation import Parameters
from tests.support.other_microscopes import RENDERERS, picture
from tests.support.traced_truths import TracedTruths, traced_truths

CASES = ((639, 0, 100), (639, 10, 100), (639, 18, 50), (1170, 12, 100))
"""Base pairs, agents and L_P."""
WIDTHS_NM = (9, 10.5, 12, 13.5, 15)


def gaps(lines: list[Contour], traces: list[Contour]) -> dict[str, float]:
    rule = LoopRule(closing_gap_nm=12)
    own, traced = (MeasureTable.of([measure(line, rule=rule) for line in side]) for side in (lines, traces))
    loops = own.is_kind("single") & traced.is_kind("single")
    radii_nm = [np.concatenate([curvature_radii(line) for line in side]) for side in (lines, traces)]
    turned = [1 - chain_sums(side, [34]).tangent_correlation[0] for side in (lines, traces)]
    found = {"other kind %": 100 * (own.kind != traced.kind).mean()}
    for name in ("length_nm", "circumference_nm", "start_site_nm"):
        each = (getattr(own, name) - getattr(traced, name))[loops | (name == "length_nm")]
        found[name] = np.median(each) if len(each) >= 5 else np.nan
    found["radius %"] = 100 * (np.divide(*(np.median(side[side < 80]) for side in radii_nm)) - 1)
    return found | {"1 - cos %": 100 * (turned[0] / turned[1] - 1)}


def row(scans: list[TracedTruths]) -> str:
    random = np.random.default_rng(0)
    unresolved = np.concatenate([scan.unresolved for scan in scans])
    chances = expit(np.concatenate([log_odds_unresolved(scan.true_nm, scan.optics) for scan in scans]))
    traces = [trace for scan in scans for trace in scan.resolved_traces]
    made = np.vstack([as_traced(scan.true_nm, scan.optics, random) for scan in scans])
    true = np.vstack([scan.true_nm for scan in scans])
    near, far = (gaps([Contour(line) for line in lines[~unresolved]], traces) for lines in (made, true))
    return (
        f"unresolved {unresolved.mean():.0%}, foretold {chances.mean():.0%}, "
        f"right {((chances > 0.5) == unresolved).mean():.0%}; "
    ) + ", ".join(f"{name} {near[name]:+.1f} ({far[name]:+.1f})" for name in near)


def main() -> None:
    for place, name in enumerate(RENDERERS):
        for length_bp, agents, lp_nm in CASES * (name in (sys.argv[1:] or RENDERERS)):
            model = Parameters(length_nm=length_bp * 0.34, agents=agents, model_lp_nm=lp_nm)
            surface, scans = "clean" if (place + agents // 2) % 3 else "rough", []
            for number, width_nm in enumerate(WIDTHS_NM):
                seed = [place, length_bp, agents, number]
                made = picture(name, model, width_nm=width_nm, seed=seed, surface=surface)
                scans.append(traced_truths(made.scan, made.contours, model.length_nm))
            print(f"{name}, {surface}, {length_bp} bp, {agents} agents: {row(scans)}", flush=True)


if __name__ == "__main__":
    main()
