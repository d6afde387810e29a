"""Which DNA length to simulate for a sample, and what is doubtful about its lengths."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from common.errors import InputError
from common.text import counted, listed
from comparison.sample import Sample
from contours.contour import NM_PER_BP, Floats
from contours.measures import FAR_FROM_NOMINAL
from simulation.parameters import Parameters

LENGTH_TOLERANCE = 0.1

_FEWEST_IN_GROUP = 3
_SMALLEST_GROUP_SHARE = 0.1
_GROUP_LENGTH_RATIO = 1.2
_GROUP_SEPARATION = 4.0
"""In standard deviations. Cutting one bell curve in two gives 2.7, and a flat spread 3.5."""
_FAR_OFF, _MANY_FAR_OFF = 0.25, 0.25
_ODD_LENGTHS_NAMED = 3
_MANY_WITH_PARTICLES = 0.1
"""A smaller share is no more than specks of dirt give."""


@dataclass(frozen=True, eq=False)
class LengthMatch:
    method: str
    """One of nominal, control, median and each; or parameters, for a sample that does not know its length."""
    length_nm: float
    """The model's L_C; for each, the median."""
    text: str
    lengths_nm: Floats | None = None
    warnings: tuple[str, ...] = ()

    def applied_to(self, parameters: Parameters) -> Parameters:
        """Refuses agents that do not fit: fewer would be another model than the one asked for."""
        try:
            if self.lengths_nm is not None:
                parameters.check_length(self.lengths_nm.min())
                parameters.check_length(self.lengths_nm.max())
            return replace(parameters, length_nm=self.length_nm)
        except InputError as error:
            raise InputError(f"Cannot simulate {self.text}. {error}") from error


def match_length(sample: Sample, parameters: Parameters, wanted: str, *, seed: int = 0) -> LengthMatch:
    """Falls back on what the sample does know, and says so."""
    measured, nominal = sample.lengths_nm, sample.nominal_length_nm
    ratio = sample.control.length_ratio if sample.control else None
    if nominal and ratio:
        text = f"{nominal * ratio:.0f} nm, {ratio:.0%} of the nominal length as in the bare control"
        length_nm = nominal * ratio / _shrinkage(parameters.model_lp_nm, parameters.site_spacing_nm)
        return LengthMatch("control", length_nm, text, warnings=_length_warnings(sample, nominal * ratio, ""))
    warnings = _length_warnings(sample, nominal, wanted)
    if len(measured) and (wanted != "nominal" or nominal is None):
        median = float(np.median(measured))
        stretch = 1 / _shrinkage(parameters.model_lp_nm, parameters.site_spacing_nm)
        if wanted != "each":
            text = f"the measured median length, {median:.0f} nm"
            return LengthMatch("median", median * stretch, text, warnings=warnings)
        # Shuffled, because a run that stops part way through them must not favour the first scans.
        lengths = np.random.default_rng(seed).permutation(measured) * stretch
        text = f"each measured length (median {median:.0f} nm)"
        return LengthMatch("each", median * stretch, text, lengths, warnings)
    if wanted != "nominal":
        warnings += ("The sample has no measured lengths to match.",)
    if nominal is not None:
        return LengthMatch("nominal", nominal, f"the nominal length, {_with_bp(nominal)}", warnings=warnings)
    warnings += (
        f"The sample does not say how long its DNA is, so {parameters.length_nm:g} nm was simulated. "
        "Give the DNA length if it is another.",
    )
    return LengthMatch(
        "parameters", parameters.length_nm, f"a length of {parameters.length_nm:g} nm", None, warnings
    )


def _with_bp(length_nm: float) -> str:
    """Base pairs only where the length came from them: the paper's 217 nm is not 638 bp."""
    bp = length_nm / NM_PER_BP
    return f"{length_nm:.0f} nm" + (f" ({bp:.0f} bp)" if abs(bp - round(bp)) < 1e-6 else "")


@lru_cache
def _shrinkage(model_lp_nm: float, site_spacing_nm: float) -> float:
    """The share of L_C that the model's smoothing leaves, about 0.98. Binding does not change it."""
    from simulation.runs import simulate

    length_nm = min(100 * site_spacing_nm, 1000.0)
    bare = Parameters(length_nm=length_nm, agents=0, model_lp_nm=model_lp_nm, site_spacing_nm=site_spacing_nm)
    return float(np.median(simulate(bare, molecules=200, jobs=1).measures.length_nm)) / length_nm


def _length_warnings(sample: Sample, nominal: float | None, wanted: str) -> tuple[str, ...]:
    """Molecules with a particle are short for a reason, so they are not taken for other DNA."""
    found, measured = [], sample.lengths_nm
    carries = np.array([bool(sample.particles.get(own)) for own in sample.ids], bool)
    if carries.any():
        measured = sample.rows(~carries).lengths_nm
    if carries.sum() > _MANY_WITH_PARTICLES * len(carries):
        found.append(
            f"Carrying a particle, which may hide and bend DNA: {carries.sum():,} of "
            f"{counted(len(carries), 'molecule')}. They are compared with the rest, but the model has no "
            "particles, so a difference may be theirs."
        )
    if not len(measured):
        return tuple(found)
    median = float(np.median(measured))
    if nominal and abs(median / nominal - 1) > LENGTH_TOLERANCE:
        found.append(
            f"The measured median length, {median:.0f} nm, is {abs(median / nominal - 1):.0%} "
            f"{'below' if median < nominal else 'above'} the nominal {_with_bp(nominal)}. Check the "
            f"scale and the DNA length{', or match the measured median' if wanted == 'nominal' else ''}."
        )
    far_off = int((np.abs(measured / median - 1) > _FAR_OFF).sum())
    if groups := two_lengths(measured):
        sizes = " and ".join(
            f"{counted(len(group), 'molecule')} near {np.median(group):.0f} nm" for group in groups
        )
        found.append(f"This condition seems to hold two lengths of DNA: {sizes}. Compare them separately.")
    elif far_off >= max(_FEWEST_IN_GROUP, _MANY_FAR_OFF * len(measured)) and wanted != "each":
        found.append(
            f"Lengths vary widely: {far_off:,} of {len(measured):,} are over {_FAR_OFF:.0%} from the median. "
            "Reject fragments, or match each measured length."
        )
    elif len(odd := measured[np.abs(measured / median - 1) > FAR_FROM_NOMINAL]):
        shares = listed([f"{share:.0%}" for share in np.sort(odd / median)[:_ODD_LENGTHS_NAMED]])
        some = "some " if len(odd) > _ODD_LENGTHS_NAMED else ""
        found.append(
            f"Compared, though of odd length: {counted(len(odd), 'molecule')}, {some}at {shares} of the "
            "usual. These may be fragments or pairs. Sort the molecules by length, and reject or correct "
            "them."
        )
    return tuple(found)


def two_lengths(lengths_nm: Floats) -> tuple[Floats, Floats] | None:
    """The shorter and longer group, if the lengths fall into two that are well apart."""
    ordered = np.sort(lengths_nm)
    logs, total = np.log(ordered), len(ordered)
    fewest = max(_FEWEST_IN_GROUP, round(_SMALLEST_GROUP_SHARE * total))
    cuts = np.arange(fewest, total - fewest + 1)
    if not len(cuts):
        return None
    below = (logs - logs.mean()).cumsum()[cuts - 1]
    cut = cuts[np.argmax(below**2 / (cuts * (total - cuts)))]
    # Trimmed, so that a few fragments and dimers do not hide the gap.
    short, long = (half[len(half) // 20 : len(half) - len(half) // 20] for half in (logs[:cut], logs[cut:]))
    gap, spread = long.mean() - short.mean(), np.sqrt((short.var(ddof=1) + long.var(ddof=1)) / 2)
    # Few molecules fall apart into two groups by chance more easily.
    if gap > np.log(_GROUP_LENGTH_RATIO) and gap > (_GROUP_SEPARATION + 12 / total) * spread:
        return ordered[:cut], ordered[cut:]
    return None


def start_site_fractions(sites_nm: Floats, whole_nm: Floats | float, what: str) -> tuple[Floats, list[str]]:
    """Start sites over each molecule's own length or the nominal one, and what to tell the user of it."""
    source = "the length in the same row" if isinstance(whole_nm, np.ndarray) else "the nominal length"
    fractions = sites_nm / whole_nm
    return fractions, [f"Fractional start sites are {what} over {source}.", *beyond_middle(fractions, what)]


def beyond_middle(fractions: Floats, what: str) -> list[str]:
    if not (beyond := int((fractions > 0.5).sum())):
        return []
    return [
        f"{beyond} values of {what} lie beyond the middle of the molecule. A start site is the shorter "
        "tail, so check from which end these were measured."
    ]
