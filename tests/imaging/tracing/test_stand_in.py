"""If these fail after a change to the tracer, run scripts/fit_stand_in.py."""

import numpy as np
import pytest
from scipy.special import expit

from benchmarks.stand_in import gaps
from contours import Contour
from imaging.tracing.stand_in import as_traced, log_odds_unresolved
from simulation import Parameters
from tests.support.other_microscopes import picture
from tests.support.traced_truths import traced_truths


def test_the_stand_in_resolves_what_the_tracer_does_and_draws_it_alike():
    model = Parameters(length_nm=217, agents=10, model_lp_nm=100)
    made = picture("conical", model, width_nm=12, seed=3, molecules=70, side=450)
    scan = traced_truths(made.scan, made.contours, model.length_nm)
    chances = expit(log_odds_unresolved(scan.true_nm, scan.optics))
    assert chances.mean() == pytest.approx(scan.unresolved.mean(), abs=0.12)
    assert chances[scan.unresolved].mean() > 3 * chances[~scan.unresolved].mean()
    lines = as_traced(scan.true_nm, scan.optics, np.random.default_rng(0))[~scan.unresolved]
    found = gaps([Contour(line) for line in lines], scan.resolved_traces)
    assert max(abs(found[name]) for name in ("circumference_nm", "start_site_nm")) < 3
    assert max(abs(found[name]) for name in ("radius %", "1 - cos %")) < 7


def test_a_blur_shortens_a_trace_more_than_a_tip_and_noise_makes_it_wobble():
    rods = np.tile(np.linspace((0, 0), (200, 0), 60), (200, 1, 1))
    tip, blur, noisy = (
        as_traced(rods, np.tile([3.9, 12, noise, end_blur], (200, 1)), np.random.default_rng(0))
        for noise, end_blur in ((0.02, 1.0), (0.02, 1.4), (0.2, 1.0))
    )
    assert np.ptp(tip[..., 0], axis=1).mean() == pytest.approx(199, abs=2)
    assert np.ptp(blur[..., 0], axis=1).mean() == pytest.approx(184, abs=2)
    assert noisy[..., 1].std() > 2 * tip[..., 1].std()
