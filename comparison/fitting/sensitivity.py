"""How far a fit moves with what it takes as given: the DNA's length and stiffness, and the microscope.

What has been measured widens the intervals by its uncertainty. What has not is tried at a likely value.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from comparison.imitation.imitate import Imitation, Match
from comparison.sample import Sample
from contours.contour import Floats
from imaging.footprints.tip_or_blur import toward_other_kind
from simulation.model import PAPER_LP_NM, Model

_ERRORS_TRIED = 4.0
"""A refit moves a measured value by this many standard errors, so that its effect stands out of the noise."""
_BLUR_ERROR = 0.2
"""The standard error of where a microscope lies between a tip (0) and a blur (1). It moves a tight coil's
size far more than the strands' width does."""
_BLUR_TRIED = 0.5
_AGENTS_ERROR = 0.35
"""How far other renderers, their dirt and their noise moved the agents, where the blur plays no part."""
_USUAL_SHORTENING = 0.1
_USUAL_LP_NM = 100.0
_STIFFER = 1.25


@dataclass(frozen=True, kw_only=True)
class Variant:
    """Factors on what a fit takes as given."""

    length: float = 1.0
    stiffness: float = 1.0
    blur: float = 0.0
    """No factor, but a share of the way between a tip and a blur."""
    text: str = ""
    """What is supposed. Empty where the change stands for the uncertainty of a measured value."""

    @property
    def margin_per_shift(self) -> float:
        """The share of a refit's shift that belongs in a 95% interval."""
        return 0.0 if self.text else 1.96 / (self.blur / _BLUR_ERROR or _ERRORS_TRIED)

    def applied_to(self, model: Model, imitation: Imitation) -> tuple[Model, Imitation]:
        model = replace(
            model.at_length(model.length_nm * self.length), model_lp_nm=model.model_lp_nm * self.stiffness
        )
        return model, replace(imitation, optics=toward_other_kind(imitation.optics, self.blur))


def rendering_margins(matched: Match, varied: Sequence[str]) -> Floats:
    """(d,): what a 95% interval owes to details of a real microscope that no variant can try."""
    return np.array(
        [
            1.96 * _AGENTS_ERROR * (matched.imitation.by_footprints and name == matched.parameters.load)
            for name in varied
        ]
    )


def variants_of(given: Sample, matched: Match, varied: Collection[str]) -> list[Variant]:
    """Each measured value is moved the way that asks for more agents, since a fit cannot go below none."""
    control, lp_nm = matched.sample.control, matched.parameters.model_lp_nm
    # A table of bindbend's own that no scan stands behind is a simulation, whose DNA is known.
    if matched.imitation.is_traced or (given.microscope is None and given.rule is not None):
        return []
    found = [Variant(blur=_BLUR_TRIED)] if matched.imitation.by_footprints else []
    if control and matched.imitation.dna.method == "control":
        found.append(Variant(length=1 + _ERRORS_TRIED * control.length_error))
    elif matched.imitation.dna.method == "nominal":
        found.append(Variant(length=1 - _USUAL_SHORTENING, text=f"{_USUAL_SHORTENING:.0%} shorter"))
    if "model_lp_nm" in varied:
        return found
    if control and control.model_lp_nm:
        return [*found, Variant(stiffness=1 + _ERRORS_TRIED * control.lp_error)]
    stiffness = _USUAL_LP_NM / lp_nm if lp_nm == PAPER_LP_NM else _STIFFER
    return [*found, Variant(stiffness=stiffness, text=f"as stiff as P = {stiffness * lp_nm / 2:.0f} nm")]
