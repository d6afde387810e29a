"""What is doubtful about a sample's lengths."""

from dataclasses import replace

import numpy as np

from common.text import counted, listed
from comparison.sample import Sample
from contours.contour import NM_PER_BP, Floats
from contours.measures import FAR_FROM_NOMINAL

LENGTH_TOLERANCE = 0.1

_CREDIBLE, _FEWEST_TO_OVERRULE = (0.65, 1.25), 8
"""What the sure traces of DNA can measure, over its nominal length."""
_FEWEST_IN_GROUP = 3
_SMALLEST_GROUP_SHARE = 0.1
_GROUP_LENGTH_RATIO = 1.2
_GROUP_SEPARATION = 4.0
"""In standard deviations. Cutting one bell curve in two gives 2.7, and a flat spread 3.5."""
_FAR_OFF, _MANY_FAR_OFF = 0.25, 0.25
_ODD_LENGTHS_NAMED = 3
_MANY_WITH_PARTICLES = 0.1
"""A smaller share is no more than specks of dirt give."""


def is_whole_bp(length_nm: float) -> bool:
    return bool(abs(length_nm / NM_PER_BP - round(length_nm / NM_PER_BP)) < 1e-6)


def with_bp(length_nm: float) -> str:
    """Base pairs only where the length came from them: the paper's 217 nm is not 638 bp."""
    return f"{length_nm:.0f} nm" + f" ({length_nm / NM_PER_BP:.0f} bp)" * is_whole_bp(length_nm)


def with_credible_length(sample: Sample) -> Sample:
    """Without a stated length that its scans flatly contradict, by which whole molecules would be dropped."""
    nominal_nm, waiting = sample.nominal_length_nm, sample.awaiting_review
    if not (
        nominal_nm and sample.microscope and len(measured_nm := sample.lengths_nm) >= _FEWEST_TO_OVERRULE
    ):
        return sample
    median_nm = float(np.median(measured_nm))
    # Among coils, only broken pieces may lie open to be measured.
    is_short = median_nm < _CREDIBLE[0] * nominal_nm and sample.size > (waiting.size if waiting else 0)
    if not (is_short or median_nm > _CREDIBLE[1] * nominal_nm):
        return sample
    return replace(sample, nominal_length_nm=None, traced_length_nm=None).warned(
        f"The stated length, {with_bp(nominal_nm)}, is not used: the molecules measure {median_nm:.0f} nm. "
        "Check the scale and the DNA length."
    )


def length_warnings(sample: Sample, nominal: float | None, wanted: str) -> tuple[str, ...]:
    """Molecules with a particle are short for a reason, so they are not taken for other DNA."""
    found, measured = [], sample.lengths_nm
    carries = sample.carries_particle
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
            f"{'below' if median < nominal else 'above'} the nominal {with_bp(nominal)}. Check the "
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
            "usual. Sort the molecules by length, and reject or correct any fragment or pair."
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
