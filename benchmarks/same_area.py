"""Recognising one area in two scans, on synthetic traces: python -m benchmarks.same_area"""

import time
from collections.abc import Callable

import numpy as np

from contours.contour import Contour, Floats
from project.scan_files.same_area import Pattern, shared_molecules

_SIDE_NM, _WIDTH_NM, _STEP_NM, _PERSISTENCE_NM = 2000, 10, 4, 50
_PAIRS, _UNRELATED = 20, 600
_MISSED, _WOBBLE_NM = 0.1, 1.0
"""The share of molecules that each scan misses, and the error of its traces."""
_TURN = np.array([[0.7, 0.714], [-0.714, 0.7]])
_CHANGES: dict[str, Callable[[Floats], Floats]] = {
    "drift and shear": lambda xy: xy @ [[1.01, 0], [0.04, 0.97]] + (30, -20),
    "creep": lambda xy: xy + np.exp(-xy[:, 1:].clip(0) / 400) * (50, 40),
    "flipped": lambda xy: xy * (1, -1) + (0, _SIDE_NM),
    "turned": lambda xy: (xy - _SIDE_NM / 2) @ _TURN + _SIDE_NM / 2,
    "half overlap": lambda xy: xy - (_SIDE_NM / 2, 30),
    "quarter overlap": lambda xy: xy - _SIDE_NM / 2,
    "tenth overlap": lambda xy: xy - 0.684 * _SIDE_NM,
}


def _chains(rng: np.random.Generator, length_nm: int, per_scan: int) -> Floats:
    """(n, points, 2), over four times a scan's area."""
    turns = rng.normal(0, (_STEP_NM / _PERSISTENCE_NM) ** 0.5, (4 * per_scan, length_nm // _STEP_NM))
    headings = turns.cumsum(axis=1) + rng.uniform(0, 2 * np.pi, (len(turns), 1))
    steps = _STEP_NM * np.stack([np.cos(headings), np.sin(headings)], axis=2)
    return steps.cumsum(axis=1) + rng.uniform(0, 2 * _SIDE_NM, (len(turns), 1, 2))


def _scan(rng: np.random.Generator, chains: list[Floats]) -> tuple[list[int], Pattern]:
    """Which of the chains it traced, and their pattern."""
    inside = [index for index, xy in enumerate(chains) if xy.min() > 0 and xy.max() < _SIDE_NM]
    traced = [index for index in inside if rng.random() > _MISSED]
    phases = np.arange(len(chains[0]))[:, None] / 4
    contours = [
        Contour(chains[index] + _WOBBLE_NM * np.sin(phases + rng.uniform(0, 7, 2))) for index in traced
    ]
    return traced, Pattern.of(contours, (_SIDE_NM, _SIDE_NM), _WIDTH_NM)


def main() -> None:
    rng = np.random.default_rng(0)
    for name, change in _CHANGES.items():
        found = shared = wrong = 0
        for _ in range(_PAIRS):
            chains = list(_chains(rng, 217, 30))
            (these, first), (those, second) = _scan(rng, chains), _scan(rng, list(map(change, chains)))
            pairs = shared_molecules([first, second]).get((0, 1), [])
            right = sum(these[this] == those[that] for this, that in pairs)
            found, wrong, shared = (
                found + right,
                wrong + len(pairs) - right,
                shared + len({*these} & {*those}),
            )
        print(f"{name}: {found} of {shared} shared molecules paired, and {wrong} wrongly")
    patterns = [_scan(rng, list(_chains(rng, 105, 40)))[1] for _ in range(_UNRELATED)]
    start = time.process_time()
    matches = len(shared_molecules(patterns))
    print(
        f"{_UNRELATED} unrelated scans: {matches} matches, in {time.process_time() - start:.1f} s of CPU time"
    )


if __name__ == "__main__":
    main()
