"""How often `contrast` finds a difference between like conditions, and how often a share's interval misses.

    python -m benchmarks.false_alarms [--trials N]

A design gives the molecules on each scan of two conditions, and how far each condition's scans scatter. A
scan's molecules have its own number of agents, and every design has the same mean of each measure on both
sides: where the scatter is unequal, it is added to the values and not to the agents.
"""

import argparse
from collections import Counter
from dataclasses import replace

import numpy as np

from comparison import CompareSettings, Sample
from comparison.imitation.imitate import Match
from comparison.observables import OBSERVABLES
from comparison.stats.analyse import Pair, analyse
from comparison.stats.by_scans import effects_of, tested
from comparison.stats.estimates import Mean, intervals, shows_scatter
from comparison.stats.permutation_tests import holm
from contours.measures import MeasureTable
from simulation import Parameters, simulate

AGENTS, POOL = range(7, 14), 1500
DESIGNS = {
    "10 scans of 4 against 10 of 40": ([4] * 10, [40] * 10, True, 0),
    "the same, scans alike": ([4] * 10, [40] * 10, False, 0),
    "3 of 30 against 20 of 8": ([30] * 3, [8] * 20, True, 0),
    "2 of 30 against 2 of 30": ([30] * 2, [30] * 2, True, 0),
    "1 of 60 against 8 of 20": ([60], [20] * 8, True, 0),
    "1 of 15 against 1 of 150, scans alike": ([15], [150], False, 0),
    "one large scan among small ones": ([100, 5, 5, 5, 5], [20] * 8, True, 0),
    "4 scattered scans against 15 steady": ([20] * 4, [20] * 15, False, 0.25),
    "8 scattered scans of 5 against 8 steady of 40": ([5] * 8, [40] * 8, False, 0.25),
}
"""Molecules by scan, twice; whether scans differ in agents; and the first's relative scatter of sizes."""
WITH_CONTOURS = 4
"""One trial in so many tests what needs contours, which takes most of the time."""
SETTINGS = CompareSettings(permutations=199)


def condition(pools, sizes, differ, scatter, random, name) -> Sample:
    tables, contours = [], []
    for size in sizes:
        run, rows = pools[random.choice(AGENTS) if differ else 10], random.integers(POOL, size=size)
        table, factor = run.measures.rows(rows), 1 + scatter * random.uniform(-1.7, 1.7)
        scaled = ("end_to_end_nm", "gyration_radius_nm", "circumference_nm")
        tables.append(replace(table, **{key: factor * getattr(table, key) for key in scaled}))
        contours += [run.kept[row] for row in rows]
    scans = tuple(f"{name} {scan}" for scan, size in enumerate(sizes) for _ in range(size))
    measures = MeasureTable.joined(tables)
    return Sample(name=name, measures=measures, contours=tuple(contours), scans=scans, rule=run.rule)


def p_values(sides: list[Sample], random) -> dict[str, float]:
    """Those of `contrast`, without the cost of its plots and report."""
    pair, found = Pair(Match.as_given(sides[0], Parameters()), sides[1], SETTINGS), {}
    for key, observable in OBSERVABLES.items():
        if observable.variant_of or (observable.needs_contours and not sides[0].contours):
            continue
        if effects := effects_of(observable, pair):
            by_molecules = None if shows_scatter(*effects[0].means) else analyse(observable, pair, random).p
            found[key] = tested(effects, by_molecules)[0]
    return {key: p for key, p in found.items() if p is not None}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--trials", type=int, default=200)
    trials = parser.parse_args().trials
    pools = {
        agents: simulate(Parameters(agents=agents), molecules=POOL, seed=agents, keep_contours=POOL, jobs=1)
        for agents in AGENTS
    }
    looped = {agents: 1 - run.measures.is_kind("unlooped").mean() for agents, run in pools.items()}
    by_test, made = Counter(), Counter()
    for name, (first, second, differ, scatter) in DESIGNS.items():
        random, alarms, tests, summaries, missed = np.random.default_rng(0), 0, 0, 0, 0
        for trial in range(trials):
            sides = [
                condition(pools, first, differ, scatter, random, "a"),
                condition(pools, second, differ, 0, random, "b"),
            ]
            if trial % WITH_CONTOURS:
                sides = [replace(side, contours=()) for side in sides]
            each_p = p_values(sides, random)
            found = {key: p < 0.05 for key, p in each_p.items()}
            by_test.update(key for key, alarm in found.items() if alarm)
            made.update(found.keys())
            alarms, tests = alarms + sum(found.values()), tests + len(found)
            summaries += min(holm(list(each_p.values()))) < 0.05
            share = intervals([Mean.of_quantity("looped_share", side) for side in sides])[0]
            missed += (
                not share.low <= (np.mean(list(looped.values())) if differ else looped[10]) <= share.high
            )
        print(
            f"{name}: {alarms / tests:.1%} of tests, {summaries / trials:.0%} of summaries; "
            f"the looped share's interval misses in {missed / trials:.0%}",
            flush=True,
        )
    for key, count in made.items():
        print(f"{key}: {by_test[key] / count:.1%} of {count}")


if __name__ == "__main__":
    main()
