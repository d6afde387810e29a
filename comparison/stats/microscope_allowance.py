"""How much of a gap between scans and their simulation the renderer's details could have made.

No renderer has the real tip, the real way that strands stack, or the real noise. With enough molecules, a
plain test would find those differences and blame the model.
"""

import math
from dataclasses import replace

import numpy as np

from comparison.imitation.imitate import Match
from comparison.observables import FootprintMeasure
from comparison.observables.values import Values
from comparison.stats.results import Result

_LEAST_GAP = 0.15
"""What tracing can fake even where it seems to leave the simulation unchanged."""
_CHANCE_GAP = 0.87
"""The usual gap between two samples of one model, over √(1/n + 1/m)."""
_GAP_SCALES = {"ks": 1.0, "shares": 1.0, "curve": 1 / 3}
"""By test: its gaps beside those between cumulative curves."""
_SIZE_PER_LP = 0.3
"""A molecule's size grows with about this power of its stiffness."""


def moved_toward(measured: Values, simulated: Values, observable: FootprintMeasure, matched: Match) -> Values:
    """The simulated values, shifted as far toward the measured as the outline and a control allow."""
    if observable.outline_widths is None:
        return simulated
    control, median = matched.sample.control, float(np.median(simulated.values))
    share = math.hypot(control.length_error, _SIZE_PER_LP * control.lp_error) if control else 0.0
    outline_nm = observable.outline_widths * float(np.median(matched.imitation.optics[:, 1]))
    allowed_nm = math.hypot(outline_nm, share * median)
    shift_nm = np.clip(np.median(measured.values) - median, -allowed_nm, allowed_nm)
    return replace(simulated, values=simulated.values + shift_nm)


def beside_ideal(result: Result, effect: Result, sizes: tuple[int, int]) -> Result:
    """`effect` sets the traced simulation against the model's own lines, which shows what tracing does.

    Another tip might do that twice over or not at all, so a gap that is no larger decides nothing. Nor do a
    handful of molecules, which may all be wrong traces. `sizes` count each side's molecules, resolved or not.
    """
    name = next((name for name in _GAP_SCALES if name in result.tests), "")
    is_beyond = False
    if name in effect.tests and not result.too_few:
        counts = np.array([result.measured.n, result.simulated.n])
        chance = _CHANCE_GAP * math.sqrt((1 / counts).sum())
        # Where one side resolves fewer of such molecules, those that it lacks may all be of one sort.
        lacking = 1 - (counts / sizes).min() / (counts / sizes).max()
        allowed = effect.tests[name].statistic + _GAP_SCALES[name] * (_LEAST_GAP + chance + lacking)
        is_beyond = bool(result.tests[name].statistic > allowed)
    return replace(result, ideal=effect.simulated, decides=is_beyond)
