"""Two conditions against each other, in words, tables and plots."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from common.settings import as_dict
from common.text import listed, unit_text
from common.version import __version__
from comparison.observables.quantities import COMPACTION, LOOP_SIZE, LOOPED
from comparison.plots.choices import PlotChoices
from comparison.plots.plot_types import Layer, Plot, Points
from comparison.report.methods_text import changed_settings
from comparison.report.numbers import estimate_text
from comparison.report.overlays import condition_colours, overview_of, plot_results
from comparison.report.write_up import Table
from comparison.sample import Sample
from comparison.stats.analyse import Pair
from comparison.stats.by_scans import BY_MOLECULES, BY_SCAN_MEANS, Effect, Finding
from comparison.stats.estimates import intervals

_BY_SCAN_PANELS = (LOOPED, "footprint_gyration_radius_nm", COMPACTION, LOOP_SIZE, "end_to_end_nm")
_LONGEST_TICK_LABEL = 18
_TESTS = {
    BY_SCAN_MEANS: "Welch's test of the means, with standard errors from leaving out each scan in turn",
    BY_MOLECULES: "permutations of molecules, where scans could not be told apart",
}


Findings = Mapping[str, Finding]


def _judged(found: Findings) -> Iterator[Finding]:
    return (own for own in found.values() if own.effects and own.observable.variant_of not in found)


def _difference_text(effect: Effect) -> str:
    is_share = effect.means[0].is_share
    unit = " points" if is_share else unit_text(effect.key)
    return estimate_text(effect.difference, is_share=is_share, unit=unit, signed=True)


def verdicts(found: Findings) -> Iterator[str]:
    for own in _judged(found):
        title, effect = own.observable.title, own.effects[0]
        what = "Mean" if effect.title == title else effect.title
        yield f"{title}. {own.verdict} {what}: {_difference_text(effect)}."


def shown(found: Findings, samples: Sequence[Sample]) -> Table:
    header = ("Mean (95% interval)", *(sample.name for sample in samples), "Difference", "Cohen's d", "Test")
    rows: list[Sequence[Any]] = [
        (
            effect.title,
            *(estimate_text(side, is_share=effect.means[0].is_share) for side in intervals(effect.means)),
            _difference_text(effect),
            estimate_text(effect.standardised, signed=True),
            own.p_text if effect is own.effects[0] else "",
        )
        for own in _judged(found)
        for effect in own.effects
    ]
    return header, rows


def _rows(found: Findings) -> list[dict[str, Any]]:
    rows = []
    for key, own in found.items():
        for effect in own.effects:
            row: dict[str, Any] = {"observable": key, "mean_of": effect.title}
            for side, mean in zip(("first", "second"), effect.means, strict=True):
                row |= {
                    f"{side}_mean": mean.value,
                    f"{side}_n": len(mean),
                    f"{side}_scans": len(mean.scans) or None,
                }
            for name, estimate in (("difference", effect.difference), ("cohens_d", effect.standardised)):
                row |= dict(zip((name, f"{name}_low", f"{name}_high"), estimate, strict=True))
            test = {"p": own.p, "holm_p": own.holm_p, "test": own.test, "verdict": own.verdict}
            # Kinds are tested together. Beside each kind's share, that p would pass for the share's own.
            rows.append(row | (test if effect is own.effects[0] else dict.fromkeys(test)))
    return rows


def tables(found: Findings, samples: Sequence[Sample]) -> dict[str, Table]:
    rows, names = _rows(found), [sample.name for sample in samples]
    by_scan: list[Sequence[Any]] = [
        (name, scan, effect.key, int(size), value)
        for own in found.values()
        for effect in own.effects
        for name, mean in zip(names, effect.means, strict=True)
        for scan, size, value in zip(mean.scans, mean.scan_sizes, mean.scan_means.tolist(), strict=True)
    ]
    return {
        "contrast": (
            ("first", "second", *(rows[0] if rows else ())),
            [(*names, *row.values()) for row in rows],
        ),
        "contrast_scans": (("condition", "image", "quantity", "molecules", "mean"), by_scan),
    }


def record(found: Findings, pair: Pair, seed: int) -> dict[str, Any]:
    return {
        "conditions": [sample.name for sample in pair.samples],
        "effects": _rows(found),
        "seed": seed,
        "loop_rule": as_dict(pair.match.rule),
        "settings": as_dict(pair.settings),
    }


def methods(found: Findings, pair: Pair) -> str:
    used = [text for test, text in _TESTS.items() if any(own.test == test for own in found.values())]
    return " ".join(
        [
            f"The two conditions were compared with bindbend {__version__}, by one loop rule.",
            f"P-values come from {listed(used)}, and are also given with Holm's adjustment." * bool(used),
            "Effects are differences of means over molecules. Each 95% interval is the widest of Welch's and "
            "Student's for independent molecules, and the one from leaving out each scan in turn.",
            *(
                f"For {own.name}, its replicates took the place of scans."
                for own in pair.samples
                if own.replicates
            ),
            changed_settings({"loop_rule": pair.match.rule, "settings": pair.settings}),
        ]
    )


def plots(found: Findings, pair: Pair, view: str, choices: PlotChoices) -> tuple[Plot, ...]:
    """Each scan's value first, then the overlays."""
    choices = replace(choices, simulation=False, hidden_conditions=())
    effects = {effect.key: effect for own in found.values() for effect in own.effects}
    by_scan = [
        _by_scan(effects[key], pair.samples, choices)
        for key in _BY_SCAN_PANELS
        if key in effects and all(mean.scans for mean in effects[key].means)
    ]
    (first, second), overlays = pair.samples, []
    for key in overview_of([key for key in found if key != COMPACTION], choices):
        own = found[key]
        sides = [(first.name, own), (second.name, replace(own, measured=own.simulated))]
        overlays.append(
            replace(plot_results(sides, key, view, choices), statistics=own.p_text * choices.statistics)
        )
    return (*by_scan, *overlays)


def _by_scan(effect: Effect, samples: Sequence[Sample], choices: PlotChoices) -> Plot:
    names = [sample.name for sample in samples]
    colours, is_share = condition_colours(names, choices), effect.means[0].is_share
    layers: list[Layer] = []
    for place, (name, mean, estimate) in enumerate(
        zip(names, effect.means, intervals(effect.means), strict=True)
    ):
        y, low, high = np.array(estimate)[:, None]
        spread = np.linspace(-0.3, 0.1, len(mean.scans) + 2)[1:-1]
        layers += [
            Points(
                name=f"{name}: all", colour=colours[name], x=np.array([place + 0.22]), y=y, low=low, high=high
            ),
            Points(name=f"{name}: each scan", colour=colours[name], x=place + spread, y=mean.scan_means),
        ]
    units = " or ".join(sorted({"replicates" if sample.replicates else "scans" for sample in samples}))
    return Plot(
        key=f"{effect.key}_by_scan",
        title=f"{effect.title}, by scan" if choices.titles else "",
        x_label="",
        y_label="Share of molecules" if is_share else "Mean (nm)",
        layers=tuple(layers),
        x_range=(-0.6, 1.6),
        y_range=(-0.04, 1.04) if is_share else None,
        categories=tuple(
            name if len(name) <= _LONGEST_TICK_LABEL else f"…{name[1 - _LONGEST_TICK_LABEL :]}"
            for name in names
        ),
        statistics=f"Difference: {_difference_text(effect)}" * choices.statistics,
        notes=(f"Small dots are {units}, and large ones all molecules with a 95% interval.",)
        * choices.footer,
    )
