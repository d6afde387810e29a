"""What the paper says, figure by figure, beside what the runs give."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from common.text import p_text
from comparison.analyses.paper.authors_data import AuthorsData
from comparison.analyses.paper.runs import (
    CIRCUMFERENCE,
    CORRELATION,
    FIRST_LOOP,
    FLOWER_STARTS,
    MSD,
    RADIUS,
    START,
    Runs,
)
from comparison.observables import DISTRIBUTIONS
from comparison.sample import Sample
from comparison.stats.densities import density
from comparison.stats.results import LEVEL, Comparison, Result, Side
from contours.chain_statistics import curvature_at_vertices
from contours.contour import Floats
from contours.measures import Kind, MeasureTable

TOLERANCE = 0.2
"""The paper reads its values off plots and gives one or two digits."""

_LEAST_PROMINENCE = 0.05
_END_PEAK_RATIO = 1.25
_PAST_THE_END_PEAK = 0.08


@dataclass(frozen=True)
class Finding:
    """The paper's value and ours, as text. `agrees` is None where our run cannot tell."""

    paper: str
    ours: str
    agrees: bool | None

    @property
    def verdict(self) -> str:
        return {True: "agrees", False: "differs", None: "not tested"}[self.agrees]


def near(paper: float, ours: float, form: str = "{:.0f} nm") -> Finding:
    if not math.isfinite(ours):
        return Finding(form.format(paper), "none", None)
    return Finding(form.format(paper), form.format(ours), bool(abs(ours - paper) <= TOLERANCE * paper))


def values(side: Side) -> Floats:
    return np.empty(0) if side.values is None else side.values.values


def quantile(numbers: Floats, share: float) -> float:
    return float(np.quantile(numbers, share)) if len(numbers) else math.nan


def share(chosen: np.ndarray) -> float:
    return float(chosen.mean()) if len(chosen) else math.nan


def height(side: Side, x: float) -> float:
    return float(np.interp(x, side.curves["density"].x, side.curves["density"].y)) if side.n else math.nan


def highest(side: Side) -> float:
    """Where the curve is highest."""
    return float(side.curves["density"].x[side.curves["density"].y.argmax()]) if side.n else math.nan


def inner_peaks(side: Side) -> Floats:
    """Places of the density's peaks away from its bounds, highest first, without mere ripples."""
    if not side.n:
        return np.empty(0)
    curve = side.curves["density"]
    found, _ = find_peaks(curve.y, prominence=_LEAST_PROMINENCE * curve.y.max())
    return curve.x[found[np.argsort(-curve.y[found])]]


def second_peak(paper: float, side: Side) -> Finding:
    peaks = inner_peaks(side)
    if side.n and not len(peaks):
        return Finding(f"{paper:.2f}", "no peak", False)
    return near(paper, peaks[0] if len(peaks) else math.nan, "{:.2f}")


def end_peak(side: Side, *, expected: bool) -> Finding:
    """A peak at start site 0 stands a quarter above the density just beyond the kernel's reach."""
    paper = "peak" if expected else "no peak"
    if not side.n:
        return Finding(paper, "none", None)
    found = height(side, 0) > _END_PEAK_RATIO * height(side, _PAST_THE_END_PEAK)
    return Finding(
        paper, f"{'peak' if found else 'no peak'}; {share(values(side) == 0):.0%} at 0", found == expected
    )


def flat(side: Side, low: float, high: float) -> Finding:
    if not side.n:
        return Finding("flat", "none", None)
    heights = np.array([height(side, x) for x in np.linspace(low, high, 21)])
    spread = float(np.abs(heights / heights.mean() - 1).max())
    return Finding("flat", f"within {spread:.0%}", spread <= TOLERANCE)


def matches(result: Result) -> Finding:
    """The paper judges overlays by eye; here a Kolmogorov-Smirnov test does."""
    if result.p is None:
        return Finding("match", "no measurements", None)
    return Finding(
        "match", f"{p_text(result.p, result.permutations)}, N = {result.measured.n}", result.p >= LEVEL
    )


Findings = Iterator[tuple[str, Finding]]

_PERCENT, _FRACTION = "{:.1%}", "{:.2f}"
_FLOWER_COUNTS = {(9, 2): 478, (9, 3): 180, (10, 2): 254, (10, 3): 302}
"""Of 2,000 molecules. Row 9's are in the paper, and row 10's in the authors' data."""


@dataclass(frozen=True)
class Claim:
    figure: str
    text: str
    finding: Finding


def _table(run: Comparison) -> MeasureTable:
    return run.simulated.measures or MeasureTable.of([])


def _sides(run: Comparison, key: str) -> Iterator[tuple[str, Side]]:
    """The measured side only where there is one."""
    yield "simulated", run.results[key].simulated
    if run.results[key].measured.n:
        yield "measured", run.results[key].measured


def _single_loops(run: Comparison, paper_share: float) -> Findings:
    table = _table(run)
    yield (
        "Single loops, of all molecules",
        near(paper_share, share(table.is_kind(Kind.SINGLE)), _PERCENT),
    )
    yield (
        "The same, counting crossed loops only",
        near(paper_share, share(table.crossings == 1), _PERCENT),
    )


def _overlays(run: Comparison) -> Findings:
    yield "Start sites against the measured", matches(run.results[START])
    yield "Circumferences against the measured", matches(run.results[CIRCUMFERENCE])


def _spontaneous_loops(run: Comparison) -> Findings:
    starts, loops = run.results[START].simulated, run.results[CIRCUMFERENCE].simulated
    yield from _single_loops(run, 0.2392)
    yield "Start sites peak at 0", end_peak(starts, expected=True)
    yield "They are flat from 0.1 to 0.3", flat(starts, 0.1, 0.3)
    yield "They drop off (99th percentile)", near(0.45, quantile(values(starts), 0.99), _FRACTION)
    yield "Circumference peak", near(120, highest(loops))
    inside = share((values(loops) >= 50) & (values(loops) <= 500))
    yield "Circumferences lie from 50 to 500 nm", Finding("nearly all", f"{inside:.0%}", inside >= 0.9)
    yield from _overlays(run)


def _unsmoothed_radii(sample: Sample) -> Side:
    """The paper smooths its simulated contours before it takes radii, but not its midlines."""
    bends = np.abs(np.concatenate([curvature_at_vertices(contour.xy_nm) for contour in sample.contours]))
    observable = DISTRIBUTIONS[RADIUS]
    radii = 1 / bends[bends > 1 / observable.bounds[1]]
    curve = density(radii, bandwidth=observable.bandwidth, bounds=observable.bounds)
    return Side(n=len(radii), curves={"density": curve})


def _radius_sides(run: Comparison) -> Iterator[tuple[str, Side]]:
    yield from _sides(run, RADIUS)
    if run.measured.contours:
        yield "measured, unsmoothed", _unsmoothed_radii(run.measured)


def _curvature(bare: Comparison, bent: Comparison) -> Findings:
    for name, side in _radius_sides(bare):
        yield f"Radius peak, no protamine: {name}", near(20, highest(side))
    for name, side in _radius_sides(bent):
        yield f"Radius peak, protamine: {name}", near(10, highest(side))
    peaks = np.sort(inner_peaks(bent.results[RADIUS].simulated))
    text = f"{'peaks' if len(peaks) > 1 else 'one peak'}, {', '.join(f'{peak:.0f}' for peak in peaks)} nm"
    stays = len(peaks) > 1 and any(near(20, peak).agrees for peak in peaks)
    yield "The thermal peak stays with protamine: simulated", Finding("20 nm", text, stays)
    yield "Radii against the measured, no protamine", matches(bare.results[RADIUS])
    yield "Radii against the measured, protamine", matches(bent.results[RADIUS])


def _protamine_loops(run: Comparison) -> Findings:
    starts = run.results[START].simulated
    yield from _single_loops(run, 0.22)
    yield "Start sites peak at 0", end_peak(starts, expected=True)
    yield "Second start-site peak", second_peak(0.25, starts)
    for name, side in _sides(run, CIRCUMFERENCE):
        yield f"Circumference peak: {name}", near(70, highest(side))
    yield from _overlays(run)


def _flowers(runs: Runs, data: AuthorsData) -> Findings:
    for (row, petals), count in _FLOWER_COUNTS.items():
        side, name = runs[row].results[FLOWER_STARTS[petals]].simulated, f"Row {row}, {petals} petals"
        yield f"{name}: of 2,000 molecules", near(count, 2000 * side.n / len(_table(runs[row])), "{:.0f}")
        if (theirs := data.flowers_by_eye.get(row, {}).get(petals)) is not None and len(theirs):
            table = _table(runs[row])
            ours = table.start_site_nm[table.is_kind(Kind.FLOWER) & (table.loops == petals)]
            medians = quantile(theirs[theirs > 0], 0.5), quantile(ours[ours > 0], 0.5)
            yield f"{name}: median start site above 0", near(*medians)
            yield f"{name}: share at 0", near(share(theirs == 0), share(ours == 0), "{:.0%}")
    table = _table(runs[9])
    yield (
        "Flowers, of multi-looped molecules",
        near(1 / 3, share(table.is_kind(Kind.FLOWER)[table.crossings > 1]), "{:.0%}"),
    )
    for petals, peak, edge in ((2, 0.15, 0.3), (3, 0.1, 0.2)):
        result = runs[9].results[FLOWER_STARTS[petals]]
        last = quantile(values(result.simulated), 0.99)
        yield f"{petals} petals: start sites peak at 0", end_peak(result.simulated, expected=True)
        yield f"{petals} petals: second peak", second_peak(peak, result.simulated)
        yield f"{petals} petals: they fall off (99th percentile)", near(edge, last, _FRACTION)
        yield f"{petals} petals: against the measured", matches(result)


def _without_closing(runs: Runs) -> Findings:
    for row, name in ((2, "3003 bp"), (6, "639 bp"), (8, "1170 bp")):
        yield (
            f"{name} loses the peak at 0",
            end_peak(runs[row].results[START].simulated, expected=False),
        )


def _persistence(side: Side) -> Finding:
    p_nm, low_nm, high_nm = (
        side.numbers.get(f"persistence_length_{part}_nm") for part in ("p", "low", "high")
    )
    if p_nm is None or low_nm is None or high_nm is None:
        return near(60, math.nan)
    finding = near(60, p_nm)
    return Finding(
        finding.paper,
        f"{finding.ours} ({low_nm:.0f} to {high_nm:.0f})",
        finding.agrees or low_nm <= 60 <= high_nm,
    )


def _circle(side: Side) -> Findings:
    if side.fit is None or (radius_nm := side.numbers["circle_fit_radius_nm"]) is None:
        return
    yield "the better fit", Finding("circle", side.fit.model, side.fit.model == "circle")
    yield (
        "circle's radius",
        Finding("10 to 20 nm", f"{radius_nm:.0f} nm", near(min(max(radius_nm, 10), 20), radius_nm).agrees),
    )


def _chains(bare: Comparison, bent: Comparison) -> Findings:
    for name, side in _sides(bare, CORRELATION):
        yield f"P without protamine: {name}", _persistence(side)
    for name, side in _sides(bent, CORRELATION):
        lowest = float(side.curves["density"].y.min())
        yield f"Correlation turns negative: {name}", Finding("below 0", f"{lowest:.2f}", lowest < 0)
    for key, what in ((CORRELATION, "Correlation"), (MSD, "Displacement")):
        for name, side in _sides(bent, key):
            yield from ((f"{what}, {text}: {name}", finding) for text, finding in _circle(side))


def _first_loops(first: Comparison, final: Comparison) -> Findings:
    for key, paper, sign, form in (
        (CIRCUMFERENCE, "larger", 1, "{:.0f} nm"),
        (START, "smaller", -1, _FRACTION),
    ):
        early, late = (quantile(values(run.results[key].simulated), 0.5) for run in (first, final))
        text = f"New loops' median {'start site' if key == START else 'circumference'} against Fig. 4's"
        yield (
            text,
            Finding(paper, f"{form.format(early)} against {form.format(late)}", sign * (early - late) > 0),
        )
    peak = highest(first.results[CIRCUMFERENCE].simulated)
    yield "Their circumference peaks near the DNA's length", near(first.parameters.length_nm, peak)


def claims(runs: Runs, data: AuthorsData) -> list[Claim]:
    by_figure = {
        "2": _spontaneous_loops(runs[1]),
        "3": _curvature(runs[3], runs[4]),
        "4": _protamine_loops(runs[5]),
        "5": _flowers(runs, data),
        "S4": _without_closing(runs),
        "S5": _chains(runs[3], runs[4]),
        "S6": _overlays(runs[7]),
        "S8": _first_loops(runs[FIRST_LOOP], runs[5]),
    }
    return [Claim(figure, *found) for figure, findings in by_figure.items() for found in findings]
