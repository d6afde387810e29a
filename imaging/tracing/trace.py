"""From a scan to its molecules, in the stages that docs/methods/tracing.md describes."""

import math
from dataclasses import replace

import numpy as np

from common.errors import InputError
from imaging.artefacts.screen import screened
from imaging.levelling.flatten import Levelled, level_and_measure
from imaging.objects.condensates import with_true_strand
from imaging.objects.forms import ScanObject
from imaging.objects.inventory import take_inventory
from imaging.scan import Scan
from imaging.settings import TraceSettings
from imaging.tracing.appearance import surveyed
from imaging.tracing.calibrate import calibrate
from imaging.tracing.choose import Search
from imaging.tracing.evidence import Evidence, gather_evidence
from imaging.tracing.field import make_field
from imaging.tracing.groups import route_groups
from imaging.tracing.judge import judged, untraced
from imaging.tracing.priors import Sample
from imaging.tracing.scan_warnings import warnings_of
from imaging.tracing.segment import patches
from imaging.tracing.skeleton import painted, skeleton_of
from imaging.tracing.survey import Consensus
from imaging.tracing.trace_results import Trace, Tracing

__all__ = ["Trace", "Tracing", "trace_scan"]


def trace_scan(
    scan: Scan,
    *,
    settings: TraceSettings | None = None,
    expected_length_nm: float | None = None,
    circular: bool | None = None,
    usual_length_nm: float | None = None,
    usual_width_nm: float | None = None,
) -> Tracing:
    """Levels the scan and traces every molecule in it.

    Parameters
    ----------
    scan
        As `read_scan` gives it.
    settings
        Whatever is left at None is measured from the scan.
    expected_length_nm
        Helps to choose routes, and sends molecules of another length to review. If the scan's molecules agree
        on quite another length, it is set aside with a warning.
    circular
        Whether the DNA is circular. If False, no contour is closed. If None, the scan's molecules decide.
    usual_length_nm
        The length to which whole molecules trace in the scan's condition. If None, those of the scan decide.
    usual_width_nm
        The strand's width in the scan's condition. It serves only if the scan shows no strand by itself.

    Returns
    -------
    Tracing
        `levelled`, `strand_width_nm`, `warnings`, and `molecules`, each with `contour`, `status` and
        `reason`. `objects` are all that stands above the ground, each with its `form`. A scan with
        no DNA gives no molecules, and a warning that says why.
    """
    _check_positive(
        expected_length=expected_length_nm, usual_length=usual_length_nm, usual_width=usual_width_nm
    )
    settings = settings or TraceSettings()
    given = Consensus(length_nm=usual_length_nm, circular=circular)

    levelled = level_and_measure(scan, settings)
    if levelled.strand is None and usual_width_nm and not settings.strand_width_nm:
        levelled = level_and_measure(scan, replace(settings, strand_width_nm=usual_width_nm))
    levelled = with_true_strand(levelled, settings)
    inventory = take_inventory(levelled)
    if levelled.strand is None:
        objects = untraced(replace(inventory, length_nm=usual_length_nm or expected_length_nm))
        return _checked(_without_strands(levelled, objects, given), scan, settings, ground=0.0)

    # Segment, thin and route.
    field = make_field(levelled, levelled.strand, remove_streaks=settings.remove_scars)
    left_out = inventory.left_out(field.heights.shape, field.step_nm)
    raised = patches(field, left_out, threshold=settings.threshold, min_length_nm=settings.min_length_nm)
    skeletons = [skeleton_of(patch) for patch in raised]
    groups = route_groups(field, skeletons, min_length_nm=settings.min_length_nm)

    # Refine the likeliest routes, and survey them.
    optics, height = calibrate(field, groups)
    searches = [Search(group, optics, height) for group in groups]
    survey = surveyed((line for search in searches for line in search.appearances()), optics)
    amount_nm = inventory.one_nm if inventory.is_sure else None
    sample = Sample.of(survey, given, expected_length_nm, optics.width_nm, amount_nm)

    # Choose and judge.
    found: list[Evidence] = []
    for search in searches:
        search.improve(sample.lengths, sample.assumed.circular)
        found += gather_evidence(search, settings.min_length_nm)
        search.fitter.rest()
    mask, skeleton = painted(skeletons, field.heights.shape)
    particles, ground = inventory.off_condensates(field.particles), field.noise
    del field, left_out, raised, skeletons, groups, searches  # A large scan needs their memory for the rest.
    molecules, debris, objects = judged(
        found, inventory, sample, max(scan.pixel_width_nm, scan.pixel_height_nm)
    )
    del inventory

    tracing = Tracing(
        levelled=levelled.scan,
        mask=mask,
        skeleton=skeleton,
        molecules=molecules,
        strand_width_nm=levelled.strand.width_nm,
        strand_height=levelled.strand.height,
        noise=levelled.noise,
        warnings=sample.warnings,
        objects=objects,
        debris=debris,
        particles=particles,
        survey=survey,
        assumed=sample.assumed,
    )
    return _checked(tracing, scan, settings, ground=ground)


def _check_positive(**given_nm: float | None) -> None:
    for name, value in given_nm.items():
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"The {name.replace('_', ' ')} must be a positive number of nm, not {value}.")


def _without_strands(levelled: Levelled, objects: tuple[ScanObject, ...], given: Consensus) -> Tracing:
    nothing = np.zeros(levelled.valid.shape, bool)
    return Tracing(
        levelled=levelled.scan,
        mask=nothing,
        skeleton=nothing,
        molecules=(),
        strand_width_nm=None,
        strand_height=None,
        noise=levelled.noise,
        objects=objects,
        assumed=given,
    )


def _checked(tracing: Tracing, scan: Scan, settings: TraceSettings, *, ground: float) -> Tracing:
    """With the warnings and statuses that faults of the whole scan call for."""
    return screened(
        replace(tracing, warnings=tracing.warnings + warnings_of(tracing, settings, ground)), scan
    )
