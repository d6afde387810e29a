"""Runs the rounds of a fit's search, and chooses how many molecules each simulation needs."""

from dataclasses import dataclass, replace

import numpy as np

from common.errors import Progress
from comparison.fitting.binning import Binning, Tally
from comparison.fitting.ranges import Axis, parameters_at
from comparison.fitting.sensitivity import Variant
from comparison.fitting.trials import Runner, Trial, rematched, seconds_per_trial_molecule
from comparison.matching.match import Match
from comparison.sample import Sample
from comparison.settings import CompareSettings
from contours.contour import Floats

_SIMULATED_PER_MEASURED = 20
_FULL_TRIAL = (6_000, 100_000)
_LONGEST_TRIAL_S = 0.6
_FEWEST_FOOTPRINTS = 3_000
_TRACED_TRIAL = 400
REFIT_SIZE = 0.25
_OF_A_KIND_PER_MEASURED = 10
_SMALLEST_TRIAL = 50
_PROGRESS_STEPS = 1000


@dataclass
class Rounds:
    """The search's `Simulator`. `work` is the sum of all trials' sizes, for reporting progress."""

    sample: Sample
    matched: Match
    axes: tuple[Axis, ...]
    binning: Binning
    settings: CompareSettings
    seed: int
    runner: Runner
    progress: Progress | None
    work: float
    molecules_so_far: int = 0
    work_so_far: float = 0.0

    def __call__(
        self, values: Floats, trials_so_far: int, size: float, variant: Variant | None = None
    ) -> list[Tally]:
        size *= REFIT_SIZE if variant else 1

        def report(done: float) -> None:
            if self.progress:
                share = (self.work_so_far + done * size) / self.work
                self.progress(round(share * _PROGRESS_STEPS), _PROGRESS_STEPS)

        trials = [
            self._trial(point, number, size, variant) for number, point in enumerate(values, trials_so_far)
        ]
        tallies = self.runner(trials, report)
        self.work_so_far += len(trials) * size
        extra = {
            place: more
            for place, trial in enumerate(trials)
            if (more := self._more(trial, tallies[place], size))
        }
        for place, tally in zip(extra, self.runner(list(extra.values()), lambda _: None), strict=True):
            tallies[place] = tallies[place].joined(tally)
        self.molecules_so_far += sum(trial.molecules for trial in (*trials, *extra.values()))
        return tallies

    def _more(self, trial: Trial, tally: Tally, size: float) -> Trial | None:
        """A table may hold a kind that is one simulated molecule in a hundred, and a handful has no shape."""
        if self.binning.population not in ("singles", "columns") or trial.match.is_traced:
            return None
        cuts = zip(self.binning.counts(self.matched.sample), tally.counts, strict=True)
        lack = max(
            size * _OF_A_KIND_PER_MEASURED * own.sum() / max(simulated.sum(), 1) for own, simulated in cuts
        )
        affordable = size * _LONGEST_TRIAL_S / seconds_per_trial_molecule(trial.match)
        more = round(min(lack * trial.molecules, affordable)) - trial.molecules
        return replace(trial, molecules=more, seed=trial.seed ^ 1) if more > _SMALLEST_TRIAL else None

    def _trial(self, values: Floats, number: int, size: float, variant: Variant | None) -> Trial:
        parameters = parameters_at(self.matched.parameters, self.axes, values)
        matched = rematched(self.sample, self.matched, parameters, self.settings)
        molecules = max(_SMALLEST_TRIAL, round(size * self._full_size(matched)))
        # Each trial has its own seed, so that their noise averages out in the surface through them.
        seed = int(np.random.SeedSequence([self.seed, 2, number]).generate_state(1, np.uint64)[0]) >> 1
        return Trial(
            match=variant.applied_to(matched) if variant else matched,
            settings=self.settings,
            molecules=molecules,
            seed=seed,
            summarise=self.binning.tally,
            needs_measures=False,
        )

    def _full_size(self, matched: Match) -> float:
        if self.settings.molecules or matched.is_traced:
            return self.settings.molecules or _TRACED_TRIAL
        fewest = _FEWEST_FOOTPRINTS if matched.by_footprints else _FULL_TRIAL[0]
        wanted = float(np.clip(_SIMULATED_PER_MEASURED * self.matched.sample.size, fewest, _FULL_TRIAL[1]))
        return min(wanted, _LONGEST_TRIAL_S / seconds_per_trial_molecule(matched))
