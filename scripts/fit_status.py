"""Fits the rules that decide a trace's status, on synthetic scans: python -m scripts.fit_status [--scans N]

It rewrites imaging/tracing/fitted_rules.py. Run it after any change to the tracer or to `Doubts`, and then
check the result on real scans with benchmarks.trace_annotated.
"""

import argparse
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import KDTree
from scipy.special import expit, log_expit

from contours.contour import Contour
from imaging import trace_scan
from imaging.tracing import fitted_rules
from imaging.tracing.doubts import Doubts, Rule, log_odds_of_all
from imaging.tracing.judge import LEAST_LOG_ODDS
from tests.support import trace_dirt, trace_fields, trace_scenes
from tests.support.trace_scoring import is_right

DNA_DOUBTS = ("lump", "scrap", "misfit", "gap", "grain", "hidden", "along_row")
ORDER_DOUBTS = ("close_rival", "doubled", "filled_loop")
WHOLE_DOUBTS = (
    "close_rival",
    "crowding",
    "odd_length",
    "no_usual_length",
    "scrap",
    "misfit",
    "gap",
    "loose_end",
    "neighbour",
    "hidden",
    "hidden_ends",
)
_ON_DNA = 0.6
"""A trace is DNA if this share of it lies within a strand's width of some."""
_SHRINKAGE = 0.5
"""A penalty on each weight, in its doubt's standard deviations, which steadies the rare ones."""


@dataclass(frozen=True)
class Example:
    doubts: Doubts
    is_dna: bool
    is_right: bool | None
    """None for a trace that the rule is never asked about, and for a fragment that is rightly traced."""


def _scenes(seed: int) -> Iterator[trace_dirt.DirtyScene]:
    for kind in trace_dirt.KINDS:
        yield trace_dirt.make_dirty(kind, seed)
    makers = trace_fields.make_field, trace_scenes.make_scene
    for make, kind in itertools.product(makers, ("looped", ("short", "long")[seed // 2 % 2])):
        scene = make(kind, seed)
        whole = [truth.contour for truth in scene.truths]
        yield trace_dirt.DirtyScene(
            scene.scan, whole, [], scene.microscope.strand_width_nm, trace_scenes.KINDS[kind][0]
        )


def examples(seed: int) -> Iterator[Example]:
    """A third of the scans are told their length."""
    for scene in _scenes(seed):
        tracing = trace_scan(scene.scan, expected_length_nm=None if seed % 3 else scene.length_nm)
        dna = KDTree(
            np.concatenate([contour.resampled(2).xy_nm for contour in scene.whole + scene.fragments])
        )
        for trace in tracing.molecules + tracing.debris:
            if trace.doubts is None or trace.reason == "edge" or trace.core_nm or trace.doubts.grain >= 1:
                continue
            is_dna = np.mean(dna.query(trace.contour.xy_nm)[0] < scene.width_nm) > _ON_DNA
            asked = trace.status != "rejected" and trace.reason not in ("wrong length", "open ring")
            asked &= not _follows_any(trace.contour, scene.fragments)
            yield Example(
                trace.doubts, bool(is_dna), _follows_any(trace.contour, scene.whole) if asked else None
            )


def _follows_any(traced: Contour, truths: Sequence[Contour]) -> bool:
    middle = traced.xy_nm.mean(axis=0)
    near = (true for true in truths if (np.abs(true.xy_nm.mean(axis=0) - middle) < true.length_nm / 4).all())
    return any(is_right(traced, true) for true in near)


def fitted(doubts: Sequence[Doubts], outcomes: Sequence[bool], *causes: Sequence[str]) -> list[Rule]:
    """A logistic regression for each list of doubts, such that the outcome is good only if all of them hold.

    No doubt may speak for a trace, and those of no weight are dropped.
    """
    tables = [
        np.array([[getattr(each, name) for name in names] for each in doubts], float) for names in causes
    ]
    scales, good = [table.std(axis=0) + 1e-9 for table in tables], np.array(outcomes)
    terms = [np.column_stack([np.ones(len(good)), -a / b]) for a, b in zip(tables, scales, strict=True)]
    is_weight = np.concatenate([[False] + [True] * len(names) for names in causes])
    starts = np.flatnonzero(~is_weight)[1:]

    def loss(values: np.ndarray) -> tuple[float, np.ndarray]:
        log_odds = [a @ b for a, b in zip(terms, np.split(values, starts), strict=True)]
        log_good, penalised = log_expit(log_odds).sum(axis=0), values * is_weight
        bad = np.maximum(-np.expm1(log_good), 1e-12)
        pull = np.where(good, -1, 1 / bad - 1)
        slope = np.concatenate([a.T @ (pull * expit(-b)) for a, b in zip(terms, log_odds, strict=True)])
        value = _SHRINKAGE * penalised @ penalised - np.where(good, log_good, np.log(bad)).sum()
        return float(value), slope + 2 * _SHRINKAGE * penalised

    bounds = [(0 if weight else None, None) for weight in is_weight]
    best = minimize(loss, np.ones(len(is_weight)), jac=True, bounds=bounds).x
    rules = []
    for names, scale, values in zip(causes, scales, np.split(best, starts), strict=True):
        weights = zip(names, (values[1:] / scale).round(2).tolist(), strict=True)
        rules.append(Rule(round(float(values[0]), 2), {name: weight for name, weight in weights if weight}))
    return rules


def write_rules(found: Sequence[Example]) -> None:
    asked = [each for each in found if each.is_right is not None]
    (is_dna,) = fitted([each.doubts for each in found], [each.is_dna for each in found], DNA_DOUBTS)
    both = fitted(
        [each.doubts for each in asked], [bool(each.is_right) for each in asked], WHOLE_DOUBTS, ORDER_DOUBTS
    )
    rules = dict(zip(("IS_DNA", "IS_WHOLE", "IS_IN_ORDER"), (is_dna, *both), strict=True))
    text = f'"""Written by scripts/fit_status.py, from {len(found):,} traces of synthetic scans."""\n\n'
    text += "from imaging.tracing.doubts import Rule\n\n"
    for name, rule in rules.items():
        weights = "".join(f'        "{doubt}": {weight},\n' for doubt, weight in rule.weights.items())
        text += f"{name} = Rule(\n    {rule.log_odds_without_doubts},\n    {{\n{weights}    }},\n)\n"
    Path(fitted_rules.__file__).write_text(text, encoding="utf-8")
    passed = [each.is_right for each in asked if log_odds_of_all(both, each.doubts) >= LEAST_LOG_ODDS]
    right = sum(bool(each.is_right) for each in asked)
    print(text)
    print(
        f"It accepts {passed.count(True):,} of {right:,} right traces, "
        f"and {passed.count(False)} of {len(asked) - right} wrong ones."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scans", type=int, default=24, help="of each kind")
    write_rules([example for seed in range(parser.parse_args().scans) for example in examples(seed)])


if __name__ == "__main__":
    main()
