"""A methods paragraph that states what was done in one comparison."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from common.settings import declared
from common.text import counted, left_out_text, listed, unit_text
from common.version import __version__
from comparison.inputs.matlab_series import NO_PETALS_NM
from comparison.observables import LARGEST_RADIUS_NM
from comparison.report.records import setting_groups
from comparison.sample import Review, Sample
from comparison.stats.densities import BAND_RESAMPLES
from comparison.stats.results import Comparison
from contours.smoothing import STEP_NM
from imaging.settings import TraceSettings

_CIRCUMFERENCES = {
    "arc": "the arc length between the contact points",
    "diameters": "π times the mean of two perpendicular diameters",
}
GROUP_TITLES = {
    "parameters": "Model",
    "loop_rule": "Loop rule",
    "settings": "Comparison",
    "microscope": "Rendering",
    "trace_settings": "Tracing",
}
# Earlier sentences give these, whatever their values.
_STATED = ("length_nm", "agents", "pixel_size_nm", "strand_width_nm", "noise_nm")


def methods(comparison: Comparison) -> str:
    parts = (
        _measured,
        _treatment,
        by_hand,
        _blinding,
        _simulated,
        _fitted,
        _control,
        _microscope,
        _loops,
        _contours,
        _densities,
        _tests,
        _changed_settings,
    )
    return " ".join(filter(None, (part(comparison) for part in parts)))


def _measured(comparison: Comparison) -> str:
    sample = comparison.measured
    if sample.measures is None:
        return f"Measurements were imported into bindbend {__version__} from a table."
    whole = ", counting every whole molecule whether or not its route was resolved"
    unreviewed = whole if comparison.match.imitation.include_review and sample.footprints else ""
    origin = "traced in AFM scans with" if sample.ids else "imported from a table into"
    release = __version__
    if set(sample.traced_by) - {__version__}:
        release = f"{listed(sample.traced_by)}, and analysed with {__version__}"
    return (
        f"Molecules were {origin} bindbend {release}; {sample.size:,} "
        f"{'was' if sample.size == 1 else 'were'} compared{unreviewed} ({left_out_text(sample.left_out)})."
        + (f" The routes of {sample.resolved.size:,} were resolved." if unreviewed else "")
    )


def _treatment(comparison: Comparison) -> str:
    sample = comparison.measured
    sentences = [
        "The DNA had no agent." if sample.concentration_um == 0 else "",
        f"The DNA was treated with {sample.treatment}." if sample.treatment and not sample.is_bare else "",
        "It was traced as linear DNA." if sample.is_circular is False else "",
    ]
    return " ".join(filter(None, sentences))


def by_hand(comparison: Comparison) -> str:
    """What a person did to the molecules that were compared."""
    sample = comparison.measured
    if sample.microscope is None:
        return ""
    marked, routed = (counted(int(sample.reviewed_as(how).sum()), "molecule") for how in ("marked", "routed"))
    if not any(isinstance(marks, Review) for marks in sample.marks):
        return "No molecule was marked or corrected by hand."
    return (
        f"By hand, the kind, loop, start site or flower centre was marked on {marked}, and the route was "
        f"drawn or corrected on {routed}; review resolved {sample.resolved_by_person.sum():,} that the "
        "tracer had not."
    )


def _blinding(comparison: Comparison) -> str:
    return blinding([comparison.measured])


def blinding(samples: Sequence[Sample]) -> str:
    blind, reviewed = sum(own.reviewed_blind for own in samples), sum(own.reviewed for own in samples)
    if not blind:
        return ""
    how = "blind, with the names of conditions and files hidden and the molecules in a shuffled order"
    if blind == reviewed:
        return f"All review ({counted(reviewed, 'molecule')}) was done {how}."
    return f"Review was done {how}, for {blind:,} of the {reviewed:,} molecules that were reviewed."


def _simulated(comparison: Comparison) -> str:
    number = counted((comparison.simulated.ideal or comparison.simulated).size, "molecule")
    dna = comparison.match.imitation.dna.text(comparison.parameters)
    return f"We simulated {number} (seed {comparison.seed}) at {dna}. {comparison.parameters.methods()}"


def _fitted(comparison: Comparison) -> str:
    if (account := comparison.fit) is None or not account.used:
        return ""
    lines = zip(account.fitted.best, account.fitted.summary, strict=True)
    values = "; ".join(line for name, line in lines if name in account.used)
    to = "this condition before later changes" if account.changes else "the same molecules"
    return f"The following was fitted to {to}, by the least deviance from simulations. {values}."


def _control(comparison: Comparison) -> str:
    return comparison.measured.control.text if comparison.measured.control else ""


def _microscope(comparison: Comparison) -> str:
    simulated = comparison.simulated
    if (seen := simulated.microscope) is None:
        return ""
    text = (
        f"Simulated molecules were seen like the scans (typically {seen.pixel_size_nm:.3g} nm pixels, "
        f"strands {seen.strand_width_nm:.3g} nm wide, and noise {seen.noise_nm / seen.strand_height_nm:.0%} "
        "of the strand height). "
    )
    if simulated.marks:
        text += "Which routes are resolved, and with what errors, came from a stand-in fitted to the tracer."
        if comparison.measured.resolved_by_person.any():
            text += (
                " Of the rest, as large a share as was resolved by hand was given its true line, with the "
                "same preference for open molecules."
            )
    else:
        text += (
            f"For measures of their routes, {simulated.size:,} were rendered, traced and selected like the "
            f"measured ones, and {simulated.resolved.size:,} of these were resolved."
        )
    if simulated.footprints:
        text += (
            " Footprints, the patches above half the local crest, were measured alike on the scans and on "
            f"{len(simulated.footprints):,} renderings."
        )
    return (
        f"{text} Before each test, simulated values were moved toward the measured ones by as much as "
        "another tip and a few wrong traces could move them."
    )


def _loops(comparison: Comparison) -> str:
    rule = comparison.match.rule
    by_hand = comparison.measured.measures is None or rule.min_petal_nm == NO_PETALS_NM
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
        "displacements, the measured contours and "
        f"{len(comparison.simulated.routed.contours):,} simulated ones "
        f"were smoothed with the same cubic spline and read every {STEP_NM:g} nm."
    )


def _densities(comparison: Comparison) -> str:
    widths = [
        f"{result.observable.title.lower()} {result.bandwidth:.3g}{unit_text(key)}"
        for key, result in comparison.results.items()
        if result.bandwidth and result.measured.n and not result.observable.variant_of
        if not getattr(result.observable, "is_count", False)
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
        "ks": "distributions by the smaller p of their Kolmogorov-Smirnov and Wasserstein distances "
        "(itself tested by permutation)",
        "shares": "shares of kinds by a G test",
        "curve": "mean curves by their root-mean-square gap",
    }
    if not used:
        return ""
    most = f"{'up to ' * comparison.match.imitation.is_seen}{comparison.settings.permutations:,}"
    return (
        f"We compared {listed([text for name, text in statistics.items() if name in used])}. P-values come "
        f"from {most} permutations of whole molecules between the two samples, "
        "and are also given with Holm's adjustment for the number of observables."
    )


def _changed_settings(comparison: Comparison) -> str:
    return changed_settings(setting_groups(comparison), [comparison.measured])


def changed_settings(groups: Mapping[str, Any], samples: Sequence[Sample] = ()) -> str:
    """Names every declared setting that is not at its default. `groups` is keyed like `GROUP_TITLES`."""
    sentences = []
    for name, group in groups.items():
        changed = [
            f"“{setting.label}” = {setting.text(value)}"
            for setting in (declared(group.__class__) if group else ())
            if (value := getattr(group, setting.name)) != setting.default
            if name not in ("parameters", "microscope") or setting.name not in _STATED
            if (setting.name, value) != ("min_petal_nm", NO_PETALS_NM)
        ]
        if getattr(group, "min_petal_nm", None) == NO_PETALS_NM:
            sentences.append("Flowers were not told from other molecules with several loops.")
        # The closing gap follows the strands' width by itself, so it may differ though nobody changed it.
        if changed and name == "loop_rule":
            sentences.append(f"The loop rule had {listed(changed)}.")
        elif changed:
            sentences.append(f"{GROUP_TITLES[name]} settings that were not the default: {listed(changed)}.")
    for sample in samples:
        sentences += _scan_settings(sample)
    return " ".join([*sentences, "All other settings had their defaults."])


def _scan_settings(sample: Sample) -> list[str]:
    scans = Counter(
        listed(
            [
                f"“{own.label}” = {own.text(changes[own.name])}"
                for own in declared(TraceSettings)
                if own.name in changes
            ]
        )
        for changes in sample.tracing_by_scan.values()
    )
    return [
        f"In {counted(number, 'scan')} of {sample.name}, tracing had {text}."
        for text, number in scans.items()
    ]


def shared_methods(comparison: Comparison) -> str:
    """What a study did to every condition, in the numbers of this one."""
    parts = (_simulated, _microscope, _loops, _tests, _changed_settings)
    return " ".join(
        [
            f"Each condition was tested as follows, in the numbers of “{comparison.name}”.",
            *filter(None, (part(comparison) for part in parts)),
        ]
    )
