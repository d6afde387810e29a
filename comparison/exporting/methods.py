"""A methods paragraph that states what was done in one comparison."""

import math

from comparison.densities import BAND_RESAMPLES
from comparison.microscope import MOLECULES
from comparison.observables import LARGEST_RADIUS_NM
from comparison.results import Comparison
from comparison.wording import counted, left_out_text, listed
from contours.smoothing import STEP_NM
from resources.version import __version__

_CIRCUMFERENCES = {
    "arc": "the arc length between the contact points",
    "diameters": "π times the mean of two perpendicular diameters",
}


def methods(comparison: Comparison) -> str:
    parts = (_measured, _simulated, _microscope, _loops, _contours, _densities, _tests)
    return " ".join(filter(None, (part(comparison) for part in parts)))


def _measured(comparison: Comparison) -> str:
    sample = comparison.measured
    if sample.measures is None:
        return f"Measurements were imported into bindbend {__version__} from a table."
    unreviewed = ", with any awaiting review" if comparison.match.include_review else ""
    origin = "traced in AFM scans with" if sample.ids else "imported from a table into"
    return (
        f"Molecules were {origin} bindbend {__version__}; {sample.size:,} "
        f"{'was' if sample.size == 1 else 'were'} compared{unreviewed} ({left_out_text(sample.left_out)})."
    )


def _simulated(comparison: Comparison) -> str:
    model, simulated = comparison.parameters, comparison.simulated
    number = comparison.settings.molecules or MOLECULES if simulated.microscope else simulated.size
    return (
        f"We simulated {counted(number, 'molecule')} (seed {comparison.seed}) with the bind-and-bend model "
        "(Liu, Oo, McMillan and Carter, “Bind-and-bend model for DNA looping”) at "
        f"{comparison.match.length.text}, with {counted(model.agents, 'agent')} per molecule, a bend angle "
        f"of {math.degrees(model.bend_rad):.0f}° and L_P = {model.model_lp_nm:g} nm (a two-dimensional "
        f"persistence length P of {model.persistence_length_nm:g} nm)."
    )


def _microscope(comparison: Comparison) -> str:
    if (seen := comparison.simulated.microscope) is None:
        return ""
    return (
        f"They were rendered as scans ({seen.pixel_size_nm:.3g} nm pixels, strands "
        f"{seen.strand_width_nm:.3g} nm wide, noise {seen.noise_nm / seen.strand_height_nm:.0%} of the "
        f"strand height) and traced like the measured ones, which left {comparison.simulated.size:,} to "
        "compare."
    )


def _loops(comparison: Comparison) -> str:
    rule = comparison.match.rule
    by_hand = comparison.measured.measures is None
    closing = (
        f", or came within {rule.closing_gap_nm:g} nm of itself at points over {rule.min_arc_nm:g} nm apart "
        "along the contour"
    )
    return (
        f"{'In the simulation' if by_hand else 'On both sides'}, a molecule was a single loop if it crossed "
        f"itself once{closing if rule.closing_gap_nm else ''}; the start site was the shorter tail, and the "
        f"circumference {_CIRCUMFERENCES[rule.circumference]}."
        + (" The table's values were used as measured." if by_hand else "")
    )


def _contours(comparison: Comparison) -> str:
    if not comparison.measured.contours:
        return ""
    return (
        f"For radii of curvature (below {LARGEST_RADIUS_NM:g} nm), tangent correlations and mean squared "
        f"displacements, the measured contours and {len(comparison.simulated.contours):,} simulated ones "
        f"were smoothed with the same cubic spline and read every {STEP_NM:g} nm."
    )


def _densities(comparison: Comparison) -> str:
    widths = [
        f"{result.observable.title.lower()} {result.bandwidth:.3g}{' nm' * key.endswith('_nm')}"
        for key, result in comparison.results.items()
        if result.bandwidth and result.measured.n and not result.observable.variant_of
    ]
    kernels = f" (standard deviations: {listed(widths)})" if widths else ""
    return (
        f"Densities use Gaussian kernels reflected at the bounds{kernels}. Bands are pointwise 95% intervals "
        f"from {BAND_RESAMPLES} bootstrap resamples of whole molecules; error bars on shares are 95% Wilson "
        "intervals."
    )


def _tests(comparison: Comparison) -> str:
    used = {name for result in comparison.results.values() for name in result.tests}
    statistics = {
        "ks": "distributions by Kolmogorov-Smirnov and Wasserstein distances",
        "shares": "shares of kinds by a G test",
        "curve": "mean curves by their root-mean-square gap",
    }
    if not used:
        return ""
    return (
        f"We compared {listed([text for name, text in statistics.items() if name in used])}. P-values come "
        f"from {comparison.settings.permutations:,} permutations of whole molecules between the two samples, "
        "and are also given with Holm's adjustment for the number of observables."
    )
