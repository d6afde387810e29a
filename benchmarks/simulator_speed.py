"""Row 5, classification included: the simulator against plain NumPy, and two cores against one."""

import statistics
import time
from collections.abc import Callable

import numpy as np

from simulation import preset, reference_model, simulate
from simulation.thread_pool import thread_count

ROUNDS = 9
BASELINE_MOLECULES = 100
MOLECULES = 15_000
ROW_5 = preset("paper-5")


def seconds(work: Callable[[], object], clock: Callable[[], float]) -> float:
    start = clock()
    work()
    return clock() - start


def baseline(random: np.random.Generator) -> None:
    """Its smoothing matrix is solved beforehand, and it looks for no flowers: both flatter it."""
    rule = ROW_5.loop_rule
    for _ in range(BASELINE_MOLECULES):
        reference_model.outcome(reference_model.molecule(ROW_5, random), rule)


def one_core() -> None:
    random, pairs = np.random.default_rng(0), []
    baseline(random)
    for seed in range(ROUNDS):
        slow_s = seconds(lambda: baseline(random), time.process_time) / BASELINE_MOLECULES
        fast_s = seconds(
            lambda seed=seed: simulate(ROW_5, molecules=MOLECULES, seed=seed, jobs=1), time.process_time
        )
        pairs.append((slow_s, fast_s / MOLECULES))
    slow_s, fast_s = (statistics.median(times) for times in zip(*pairs, strict=True))
    ratios = [slow / fast for slow, fast in pairs]
    print(f"NumPy baseline {slow_s * 1e6:,.0f} µs a molecule; simulator {fast_s * 1e6:.1f} µs (CPU time)")
    print(f"One core: {statistics.median(ratios):.0f}× ({min(ratios):.0f} to {max(ratios):.0f}); target 100×")


def two_cores() -> None:
    if thread_count(None) < 2:
        print("Two cores: this computer has only one.")
        return

    def wall_s(jobs: int) -> float:
        return seconds(lambda: simulate(ROW_5, molecules=100_000, jobs=jobs), time.perf_counter)

    one_s, two_s = map(min, zip(*[(wall_s(1), wall_s(2)) for _ in range(3)], strict=True))
    print(f"100,000 molecules: {one_s:.2f} s on one core, {two_s:.2f} s on two (wall time; needs idle cores)")
    print(f"Two cores: {one_s / two_s:.2f}×; target 1.8×")


if __name__ == "__main__":
    simulate(ROW_5, molecules=10)
    one_core()
    two_cores()
