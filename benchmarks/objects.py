"""How rightly things are named, on synthetic scans: python -m benchmarks.objects [--scans N]"""

import argparse
from collections import Counter
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from imaging import trace_scan
from imaging.objects.forms import ScanObject
from imaging.tracing.trace_results import Tracing
from tests.support.object_scenes import Thing, as_picture, chain, folded, scene
from tests.support.other_microscopes import RENDERERS

_SIZED, _WHOLE = 0.12, 0.1
_TOUCHING_NM = 15


def _optics(seed: int) -> dict[str, Any]:
    random = np.random.default_rng(seed)
    width_nm = random.uniform(9, 15)
    return {
        "seed": seed,
        "renderer": list(RENDERERS)[seed % len(RENDERERS)],
        "width_nm": width_nm,
        "pixel_nm": width_nm / random.uniform(2.3, 4),
        "noise": random.uniform(0.06, 0.16),
    }


def _at(tracing: Tracing, thing: Thing) -> ScanObject:
    return min(
        tracing.objects, key=lambda each: np.hypot(*(thing.xy_nm.mean(axis=0) - (each.x_nm, each.y_nm)))
    )


def _named(seed: int) -> list[tuple[str, bool]]:
    random, found = np.random.default_rng(seed), []
    scan, things = scene(
        folded(10, 0, random) + folded(10, 20, random), ["dirt"] * 12, side_nm=1300, **_optics(seed)
    )
    tracing = trace_scan(scan)
    found += [(f"{thing.form}, named rightly", _at(tracing, thing).form == thing.form) for thing in things]
    scan, things = scene(
        folded(12, 8, random)[: 6 * (seed % 3)], ["toroid", "toroid", "rod", "globule"] * 3, **_optics(seed)
    )
    kind = "in a picture" if seed % 2 else "in a scan"
    tracing = trace_scan(as_picture(scan, 12) if seed % 2 else scan)
    for thing in things:
        if thing.longest_nm:
            seen = _at(tracing, thing)
            is_right = seen.form == thing.form and abs(seen.longest_nm / thing.longest_nm - 1) < _SIZED
            found.append((f"condensate {kind}, named and sized rightly", is_right))
    line = chain(length_nm := random.uniform(3400, 10200), random)
    scan, _ = scene(
        [line], side_nm=np.hypot(*np.ptp(line, axis=0)) + 100, **_optics(seed) | {"pixel_nm": 3.9}
    )
    errors = [abs(trace.contour.length_nm / length_nm - 1) for trace in trace_scan(scan).molecules]
    return [*found, ("10 to 30 kbp, one molecule of its length", len(errors) == 1 and errors[0] < _WHOLE)]


def _crowded(seed: int) -> list[tuple[float, bool, bool]]:
    """For each molecule: its gyration radius, whether it touches none, and whether it counts."""
    random = np.random.default_rng(seed)
    scan, things = scene(folded(25, 0, random) + folded(25, 18, random), gap_nm=0, **_optics(seed))
    points = np.vstack([thing.xy_nm for thing in things])
    owners, tree = np.repeat(np.arange(len(things)), [len(thing.xy_nm) for thing in things]), KDTree(points)
    kept = (trace.contour.xy_nm for trace in trace_scan(scan).molecules if trace.status != "rejected")
    counted = {np.bincount(owners[tree.query(line)[1]]).argmax() for line in kept}
    return [
        (
            np.sqrt(thing.xy_nm.var(axis=0).sum()),
            KDTree(points[owners != number]).query(thing.xy_nm)[0].min() > _TOUCHING_NM,
            number in counted,
        )
        for number, thing in enumerate(things)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scans", type=int, default=15, help="of each kind")
    seeds = range(100, 100 + parser.parse_args().scans)
    outcomes = [outcome for seed in seeds for outcome in _named(seed)]
    right = Counter(name for name, is_right in outcomes if is_right)
    print("| what | share |\n|---|---|")
    for name, total in Counter(name for name, _ in outcomes).items():
        print(f"| {name} | {right[name] / total:.1%} ({right[name]}/{total}) |")
    radii_nm, *subsets = np.array([row for seed in seeds for row in _crowded(seed)]).T
    for name, chosen in zip(("touch no other", "count"), subsets, strict=True):
        bias = np.average(radii_nm, weights=chosen) / radii_nm.mean() - 1
        print(f"| crowded molecules that {name} | {chosen.mean():.0%}, gyration radius {bias:+.1%} |")


if __name__ == "__main__":
    main()
