"""The features that decide a trace's status, and the logistic rules that weigh them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Doubts:
    """Each is 0 for a long, plain, even strand on a clean ground. Heights are in strand heights."""

    close_rival: float
    """From 0 if no other route comes near to 1 if one fits as well."""
    contacts: float
    """The number of places where it touches itself."""
    doubled: float
    """Grows with the log of how many widths of it lie on top of itself."""
    filled_loop: float
    """1 if one of its loops shows no hole."""
    crowding: float
    """The share of it that does not look like a lone strand."""
    lump: float
    """The same, but 0 if it runs around a hole, as no speck does."""
    odd_length: float
    """Grows with the log of how many standard deviations it is from the usual length, if one is known."""
    no_usual_length: float
    """1 if none is known, so that its length cannot speak for it."""
    scrap: float
    """The log of how many times shorter it is than the scan's typical trace."""
    misfit: float
    """The root mean square of the heights along it that neither route nor noise explains."""
    gap: float
    """How far the lowest place along it falls short of the route, beyond the noise."""
    grain: float
    """The height that the ground's texture can reach along so long a path, over the trace's own."""
    loose_end: float
    """The unexplained height just beyond its ends."""
    neighbour: float
    """From 0 if every other trace keeps well clear to 1 if one crosses it."""
    hidden: float
    """The share of it that lies under particles."""
    hidden_ends: float
    """The number of its ends that do."""
    along_row: float
    """The share of it that keeps to one scan line."""


@dataclass(frozen=True)
class Rule:
    """A logistic regression: each doubt takes its weight off the log of the odds."""

    log_odds_without_doubts: float
    weights: Mapping[str, float]

    def costs(self, doubts: Doubts) -> dict[str, float]:
        return {name: weight * getattr(doubts, name) for name, weight in self.weights.items()}

    def log_odds(self, doubts: Doubts) -> float:
        return self.log_odds_without_doubts - sum(self.costs(doubts).values())


def log_odds_of_all(rules: Iterable[Rule], doubts: Doubts) -> float:
    """That every one of these holds, if they are independent."""
    return -math.log(math.prod(1 + math.exp(-rule.log_odds(doubts)) for rule in rules) - 1)
