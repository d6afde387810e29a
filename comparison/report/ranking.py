"""A ranking of mechanisms in words, and the one plot that best tells its first two apart."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr

from common.colours import MEASURED, SERIES, SIMULATED
from common.text import counted
from comparison.fitting.mechanism import CLEAR_LEAD, UNDECIDED, UNEXPLAINED, Contest
from comparison.fitting.rivals import BEND, CAPTURE, NONE, SOFTENING, Standing
from comparison.observables.traits import FOLD, FOLDS, ONE_WAY, SIZE, TRAITS, Traits
from comparison.plots.plot_types import Bars, Layer, Line, Plot
from comparison.stats.permutation_tests import share_intervals
from contours.contour import Floats

METHODS = (
    "Four mechanisms were ranked on the same molecules: none (a worm-like chain like the bare control), "
    "softening (a lower persistence length, or kinks of 1 rad to random sides), loop capture (thermal "
    "chains, a share of which touch themselves) and bind-and-bend (with or without a share of molecules "
    "that carry no agent). Simulated molecules were rendered with the scans' pixels, strand width and "
    "noise. Both sides were sorted into open molecules, those that touch themselves and those with a "
    "hole, and further by the gyration radius of their footprint and by its elongation or, for open "
    "molecules, by how far they curl one way. Each mechanism's multinomial deviance was minimised, with "
    "the DNA's length and stiffness free to move within their uncertainty, and ln N was added for each "
    f"free parameter (Schwarz's criterion). A mechanism was named only if it led by {CLEAR_LEAD:g} or "
    "more, fitted the molecules, and set them apart from the control's."
)

_SUBJECTS = {NONE: "bare DNA", SOFTENING: "softening", CAPTURE: "loop capture", BEND: "bind-and-bend"}
_FINDINGS = {
    SOFTENING: "The DNA is softened: it bends more than the control does, but to either side",
    CAPTURE: "Thermal loops are captured: more molecules are looped than in the control, and no more bent",
    BEND: "The DNA curls one way, as bind-and-bend predicts",
}
_BINS = 12
_CURVE_POINTS = 120


def values_text(standing: Standing) -> str:
    values = standing.values
    p_text = f"P = {values['model_lp_nm'] / 2:.0f} nm"
    if "kinks" in values:
        return f"about {counted(round(values['kinks']), 'kink')} a molecule"
    if "captured_share" in values:
        return f"{values['captured_share']:.0%} of molecules held in a loop"
    if "agents" not in values:
        return p_text
    agents = counted(round(values["agents"]), "agent")
    return (
        f"{values['bare_share']:.0%} of molecules bare, and {agents} on the rest"
        if "bare_share" in values
        else agents
    )


def finding(contest: Contest) -> str:
    """One or two sentences."""
    (best, second, *_), mechanism = contest.standings, contest.mechanism
    nearest = f"{_SUBJECTS[best.mechanism]} ({values_text(best)})"
    if mechanism == NONE:
        return "The molecules look like the bare control's, so they show no folding."
    if mechanism == UNEXPLAINED:
        return f"None of the mechanisms explains these shapes. The nearest is {nearest}, and it does not fit."
    if contest.rests_on_width and contest.at_bare_width:
        return (
            "The answer depends on how wide the looped strands are, which outlines do not show. It is "
            f"“{contest.as_seen}” if they are as wide as the open ones, and "
            f"“{contest.at_bare_width.as_seen}” if as wide as the control's."
        )
    if mechanism == UNDECIDED:
        more = contest.more_molecules
        advice = (
            f"About {more:,} more molecules would decide." if more else "More molecules would hardly help."
        )
        if contest.lead >= CLEAR_LEAD:
            doubt = "but they are not clearly unlike the control's"
            return f"The molecules look most like {nearest}, {doubt}. Measure more of both."
        rival = f"{_SUBJECTS[second.mechanism]} ({values_text(second)})"
        return f"These molecules cannot tell {nearest} from {rival}. {advice}"
    if mechanism is None:
        fits = "fits" if best.explains else "comes nearest, but does not fit"
        chain = f"a plain chain with P = {best.values['model_lp_nm'] / 2:.0f} nm"
        subject = chain if best.mechanism == NONE or best.values.keys() == {"model_lp_nm"} else nearest
        return f"With no bare control, no mechanism can be named. Of the models, {subject} {fits}."
    doubt = "fits clearly worse" if second.explains else "does not fit"
    next_best = f"The next best, {_SUBJECTS[second.mechanism]}, {doubt}."
    return f"{_FINDINGS[mechanism]} ({values_text(best)}). {next_best}"


def rival_warning(contest: Contest) -> list[str]:
    """For a number of agents that would mislead if it stood alone."""
    best, bend = contest.standings[0], contest.standing(BEND)
    if (
        best.mechanism in (SOFTENING, CAPTURE)
        and bend.score - best.score >= CLEAR_LEAD
        and contest.mechanism != NONE
        and not contest.rests_on_width
    ):
        return [
            f"A rival mechanism, {best.mechanism} ({values_text(best)}), explains these molecules clearly "
            "better than bind-and-bend does. This number of agents is then no count of anything bound."
        ]
    if contest.mechanism == BEND and "bare_share" in best.values and contest.mixture_lead >= CLEAR_LEAD:
        return [
            "One number of agents does not describe these molecules. They are clearly better explained with "
            f"{values_text(best)}."
        ]
    return []


def control_warning(contest: Contest) -> list[str]:
    if not (contest.control and (folded := contest.folded_control)):
        return []
    return [
        f"The control “{contest.control.name}” does not look bare: its own molecules look like "
        f"{folded.mechanism} ({values_text(folded)}). Only a difference from it can be named."
    ]


def separating_plot(contest: Contest, name: str) -> Plot:
    """The trait in which the best two differ most, with the measured molecules."""
    pair = contest.standings[:2]
    key = max(TRAITS, key=lambda key: _separation(contest.traits, key, pair))
    values = _known(contest.traits[key])
    edges = _edges(contest.traits, key, pair)
    centres, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    counts = np.histogram(values.clip(edges[0], edges[-1]), edges)[0]
    shares, (low, high) = counts / len(values), share_intervals(counts) / widths
    measured: dict[str, Any] = {
        "name": "measured",
        "label": f"{name} (N = {len(values):,})",
        "colour": MEASURED,
    }
    beside = 0.27 * (key == FOLD)
    width = 0.9 * (beside or widths[0])
    layers: list[Layer] = [
        Bars(
            **measured,
            x=centres - beside,
            y=shares / widths,
            width=width,
            low=low,
            high=high,
            hollow=not beside,
        )
    ]
    for place, (own, colour) in enumerate(zip(pair, (SIMULATED, SERIES[1]), strict=True)):
        named: dict[str, Any] = {"name": own.mechanism, "label": own.mechanism, "colour": colour}
        if key == FOLD:
            y = _shares(own, key, edges)
            layers.append(Bars(**named, x=centres + place * beside, y=y, width=width, low=y, high=y))
        else:
            x = np.linspace(edges[0], edges[-1], _CURVE_POINTS)
            layers.append(
                Line(
                    **named, x=x, y=_density(own, key, x, widths[0] / 3), style="dashed" if place else "solid"
                )
            )
    return Plot(
        key="mechanisms",
        title=TRAITS[key].title,
        x_label=TRAITS[key].label,
        y_label="Share of molecules" if key == FOLD else "Density (1/nm)" if key == SIZE else "Density",
        layers=tuple(layers),
        x_range=(float(edges[0]), float(edges[-1])),
        categories=FOLDS if key == FOLD else (),
        statistics=f"Mechanism: {contest.mechanism or 'not named'}",
        caption=f"{name}: " + "; ".join(f"{own.mechanism} with {values_text(own)}" for own in pair) + ".",
        notes=("The best two mechanisms are as the microscope sees them. Error bars are 95% intervals.",),
    )


def _known(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def _simulated(standing: Standing, key: str) -> tuple[Floats, Floats]:
    """Values, and weights that sum to 1."""
    values = np.concatenate([traits[key] for _, traits in standing.mixture])
    weights = np.concatenate(
        [np.full(len(traits[key]), share / max(1, len(traits[key]))) for share, traits in standing.mixture]
    )
    known = np.isfinite(values)
    return values[known] * (standing.size_factor if key == SIZE else 1), weights[known] / weights[known].sum()


def _edges(traits: Traits, key: str, pair: Sequence[Standing]) -> Floats:
    if key in (FOLD, ONE_WAY):
        return (
            np.linspace(-0.5, len(FOLDS) - 0.5, len(FOLDS) + 1)
            if key == FOLD
            else np.linspace(0, 1, _BINS // 2 + 1)
        )
    sides = traits[key], *(_simulated(own, key)[0] for own in pair)
    ends = [np.quantile(values, [0.005, 0.995]) for values in sides if len(values)]
    return np.linspace(np.min(ends), np.max(ends), _BINS + 1)


def _shares(standing: Standing, key: str, edges: Floats) -> Floats:
    values, weights = _simulated(standing, key)
    return np.histogram(values.clip(edges[0], edges[-1]), edges, weights=weights)[0]


def _separation(traits: Traits, key: str, pair: Sequence[Standing]) -> float:
    """Hellinger's distance, squared, times the molecules that show the trait."""
    first, second = (_shares(own, key, _edges(traits, key, pair)) for own in pair)
    shown = len(_known(traits[key]))
    return (
        float(shown * ((np.sqrt(first) - np.sqrt(second)) ** 2).sum())
        if first.any() and second.any() and shown
        else -1.0
    )


def _density(standing: Standing, key: str, x: Floats, bandwidth: float) -> Floats:
    """Values near an end of the axis keep all their weight within it."""
    values, weights = _simulated(standing, key)
    apart = (x[:, None] - values.clip(x[0], x[-1])) / bandwidth
    return (
        np.exp(-(apart**2) / 2)
        @ (weights / (ndtr(apart[-1]) - ndtr(apart[0])))
        / (bandwidth * np.sqrt(2 * np.pi))
    )
