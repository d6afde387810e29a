"""The tracer on pictures from a renderer that it does not itself fit."""

import numpy as np
import pytest

from imaging import trace_scan
from tests.support.trace_scenes import KINDS, make_scene
from tests.support.trace_scoring import outcomes

PARABOLIC_SEEDS = (1, 3, 5)


@pytest.mark.parametrize(("kind", "least_right"), [("short", 0.95), ("looped", 0.85), ("long", 0.8)])
def test_resolvable_molecules_are_traced_from_end_to_end(kind, least_right):
    found = []
    for seed in PARABOLIC_SEEDS:
        scene = make_scene(kind, seed)
        assert scene.dilated
        traces = trace_scan(scene.scan, expected_length_nm=KINDS[kind][0]).molecules
        found += [outcome for outcome in outcomes(scene.truths, traces) if outcome.truth.resolvable]
    right = [outcome for outcome in found if outcome.trace]
    assert len(right) >= least_right * len(found) > 0
    ratios = [outcome.trace.contour.length_nm / outcome.truth.contour.length_nm for outcome in right]
    assert np.median(ratios) == pytest.approx(1, abs=0.02)
