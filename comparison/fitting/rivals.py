"""Every mechanism at its best, on the same molecules and the same cells.

A share of bare or of captured molecules needs no simulation of its own, as it only mixes the cells' shares.
Bare DNA is never quite as long or as stiff as its control, so each mechanism may move both, at a price.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import chndtr

from comparison.fitting.binning import Cut, by_traits
from comparison.fitting.intervals import CHI_SQUARED_95
from comparison.fitting.landscape import log_ratios
from comparison.fitting.stocked import ladder_size, load_ladder
from comparison.fitting.surface import Surface
from comparison.imitation.stock import Order, Stock
from comparison.observables.traits import SIZE, Traits
from comparison.work import Work
from contours.contour import Floats
from simulation.kinked_chain import KinkedChain
from simulation.loop_capture import LoopCapture
from simulation.model import Model
from simulation.worm_like import WormLikeChain

NONE, SOFTENING, CAPTURE, BEND = MECHANISMS = ("none", "softening", "loop capture", "bind-and-bend")

_USUAL_LP_NM = 100.0
_BETWEEN_SAMPLES = (0.02, 0.1)
"""How far the length and the stiffness of one DNA vary from one piece of mica to the next, as shares."""
_WITHOUT_CONTROL = (0.06, 0.35)
_LENGTH_ERRORS = np.arange(-2, 3)
_STIFFNESS_ERRORS = np.linspace(-2.8, 2.8, 9)
_STIFFNESS_FACTORS = np.exp(np.r_[-2.7:-0.8:0.3, -0.7:0.75:0.175])
_KINKS_PER_SITE = np.array([0, 0.04, 0.1, 0.18, 0.28, 0.42, 0.6])
_NEIGHBOURS = 3
"""Rungs inform each other, so about this many times a rung's molecules stand behind a share."""
_SHARES = np.linspace(0.025, 1, 40)
_BARE_SHARES = np.linspace(0.05, 0.85, 17)
_MORE_BLOBS = np.linspace(-0.04, 0.04, 9)
"""Dirt and scraps that pass for tight coils may be this much commoner or rarer than in the control."""
_BLOB_ERROR, _SMALLEST_BARE = 0.025, 0.005
_IMITATION_ERROR = 0.07
"""The deviance a molecule that another microscope, bound protein and pairs may add to a true model's."""
_AGENTS_ERROR = 0.1
"""Of the agents in tight coils, the share that another tip may add or take away, at 95%."""
_MISFIT_P = 0.001


@dataclass(frozen=True, eq=False, kw_only=True)
class Standing:
    """One form of a mechanism, at its best values."""

    mechanism: str
    values: Mapping[str, float]
    intervals: Mapping[str, tuple[float, float]]
    free: int
    """How many of the `values` were free. The others are the DNA's."""
    deviance: float
    """With the price of moving the DNA's length and stiffness."""
    molecules: int
    shares: Floats
    """(cells,)"""
    size_factor: float
    mixture: tuple[tuple[float, Traits], ...] = field(repr=False)
    """The simulations nearest to the best values, with their weights."""

    @property
    def score(self) -> float:
        """Schwarz's criterion, by which mechanisms are ranked: the lower the better."""
        return self.deviance + self.free * math.log(self.molecules)

    @property
    def goodness_p(self) -> float:
        freedom = max(1, len(self.shares) - 1 - self.free)
        return float(1 - chndtr(max(self.deviance, 0), freedom, _IMITATION_ERROR * self.molecules))

    @property
    def explains(self) -> bool:
        return self.goodness_p > _MISFIT_P


@dataclass(frozen=True, eq=False)
class _Ladder:
    """Simulations of one model at several values of the parameter `name`."""

    name: str
    models: Sequence[Model]
    simulated: Sequence[Traits]

    @cached_property
    def rungs(self) -> Floats:
        return np.array([getattr(model, self.name) for model in self.models], float)

    @property
    def whole_values(self) -> Floats:
        """From 1, since with none it would be bare DNA."""
        return np.arange(1, self.rungs[-1] + 1)

    def shares(self, cut: Cut, size_factors: Floats, values: Floats) -> Floats:
        """(size factors, values, cells)"""
        traits = {key: np.concatenate([own[key] for own in self.simulated]) for key in self.simulated[0]}
        rung = np.repeat(np.arange(len(self.rungs)), [len(own[SIZE]) for own in self.simulated])
        found, scales = [], None
        for factor in size_factors:
            cells = rung * cut.cells + cut.cell_of({**traits, SIZE: factor * traits[SIZE]})
            counts = np.bincount(cells, minlength=len(self.rungs) * cut.cells).reshape(-1, cut.cells)
            surface = Surface.through(self._positions(self.rungs), counts.astype(np.float64), scales)
            found.append(surface.shares(self._positions(values)))
            scales = surface.scales
        return np.array(found)

    def nearest(self, value: float, weight: float) -> tuple[tuple[float, Traits], ...]:
        """The rungs on either side, weighted by how near they are."""
        places = np.arange(len(self.rungs))
        weights = weight * np.maximum(0, 1 - np.abs(places - np.interp(value, self.rungs, places)))
        return tuple(
            (float(weights[rung]), self.simulated[rung]) for rung in np.flatnonzero(weights).tolist()
        )

    def _positions(self, values: Floats) -> Floats:
        logs = np.log(np.append(self.rungs[[0, -1]], values) + self.models[0].free[self.name].offset)
        return ((logs[2:] - logs[0]) / (logs[1] - logs[0] or 1))[:, None]


@dataclass(frozen=True, eq=False)
class Rivals:
    """All the mechanisms' simulations for one condition."""

    chains: _Ladder
    kinked: _Ladder
    captured: _Ladder
    bent: Sequence[_Ladder]
    lp_nm: float
    """Of bare DNA."""
    length_error: float
    lp_error: float
    """Standard errors, as shares."""

    @classmethod
    def of(cls, stock: Stock, work: Work) -> "Rivals":
        control, dna, size = stock.matched.sample.control, stock.matched.imitation.dna, ladder_size(stock)
        lp_nm = _USUAL_LP_NM if dna.stiffness_from == "default" else dna.model_lp_nm
        lp_nm = (control and control.model_lp_nm) or lp_nm
        chain = dna.given_to(WormLikeChain(), model_lp_nm=lp_nm)
        stiffnesses_nm = np.unique((lp_nm * _STIFFNESS_FACTORS).clip(2, 10_000)).tolist()
        kinks = np.unique(np.round(_KINKS_PER_SITE * chain.sites)).astype(int).tolist()
        chains = [replace(chain, model_lp_nm=own) for own in stiffnesses_nm]
        kinked = [KinkedChain(length_nm=chain.length_nm, model_lp_nm=lp_nm, kinks=own) for own in kinks]
        held = LoopCapture(length_nm=chain.length_nm, model_lp_nm=lp_nm, captured_share=1.0)
        ordered = [
            ("model_lp_nm", [Order(model, size, 20_000 + rung) for rung, model in enumerate(chains)]),
            ("kinks", [Order(model, size, 30_000 + rung) for rung, model in enumerate(kinked)]),
            ("captured_share", [Order(held, _NEIGHBOURS * size, 40_000)]),
        ]
        # Bind-and-bend gets the stiffness that it was fitted with, and also the one that its rivals have.
        bend = stock.matched.parameters
        for own_nm in dict.fromkeys([bend.model_lp_nm, lp_nm]):
            ordered.append(("agents", load_ladder(stock, replace(bend, model_lp_nm=own_nm))))
        simulated = iter(stock.traits([order for _, orders in ordered for order in orders], work))
        plain, sharp, captured, *bent = (
            _Ladder(name, [order.model for order in orders], [next(simulated) for _ in orders])
            for name, orders in ordered
        )
        length_error, lp_error = _WITHOUT_CONTROL
        if control and dna.length_from == "control":
            length_error = math.hypot(control.length_error, _BETWEEN_SAMPLES[0])
        if control:
            lp_error = math.hypot(control.lp_error, _BETWEEN_SAMPLES[1])
        return cls(plain, sharp, captured, bent, lp_nm, length_error, lp_error)

    def blob_share(self, bare: Traits) -> float:
        """Of a control's molecules, those that are smaller than bare DNA ever is."""
        sizes_nm = self.chains.simulated[int(np.abs(self.chains.rungs - self.lp_nm).argmin())][SIZE]
        smaller = (bare[SIZE] < np.quantile(sizes_nm, _SMALLEST_BARE)).mean() if len(sizes_nm) else 0
        return max(0.0, float(smaller) - _SMALLEST_BARE)

    def standings(self, traits: Traits, blob_share: float) -> tuple[Cut, list[Standing]]:
        """The cells, and every form of every mechanism, the best first."""
        cut, factors = by_traits(traits), np.exp(self.length_error * _LENGTH_ERRORS)
        softest_nm, stiffest_nm = self.chains.rungs[[0, -1]]
        likely_nm = (self.lp_nm * np.exp(self.lp_error * _STIFFNESS_ERRORS)).clip(softest_nm, stiffest_nm)
        softer_nm, kinks = np.geomspace(softest_nm, self.lp_nm, 60), self.kinked.whole_values
        # Shares are (lengths, …, cells) here, with an axis for each parameter in between.
        bare, soft = np.split(
            self.chains.shares(cut, factors, np.r_[likely_nm, softer_nm]), [len(likely_nm)], 1
        )
        bent = [ladder.shares(cut, factors, ladder.whole_values) for ladder in self.bent]
        counts = np.bincount(cut.cell_of(traits), minlength=cut.cells).astype(float)
        judge = _Judge(self, counts, factors, likely_nm, bent[-1][len(factors) // 2, -1], blob_share)
        held, free = _SHARES[:, None, None], _BARE_SHARES[:, None, None]
        caught = held * self.captured.shares(cut, factors, np.ones(1))[:, None] + (1 - held) * bare[:, None]
        forms = [
            judge.best(NONE, self.chains, bare, {}),
            judge.best(SOFTENING, self.chains, soft, {"model_lp_nm": softer_nm}),
            judge.best(SOFTENING, self.kinked, self.kinked.shares(cut, factors, kinks), {"kinks": kinks}),
            judge.best(CAPTURE, self.captured, caught, {"captured_share": _SHARES}),
        ]
        for ladder, shares in zip(self.bent, bent, strict=True):
            agents = {"agents": ladder.whole_values}
            mixed = (1 - free) * shares[:, :, None, None] + free * bare[:, None, None]
            forms.append(judge.best(BEND, ladder, shares, agents))
            forms.append(judge.best(BEND, ladder, mixed, agents | {"bare_share": _BARE_SHARES}))
        return cut, sorted(forms, key=lambda standing: standing.score)


@dataclass(frozen=True, eq=False)
class _Judge:
    """Finds the best values of any form, for one condition's `counts`."""

    rivals: Rivals
    counts: Floats
    size_factors: Floats
    likely_lp_nm: Floats
    blobs: Floats
    """(cells,): the shares of the tightest coils, which dirt resembles."""
    blob_share: float

    def best(self, mechanism: str, ladder: _Ladder, shares: Floats, free: dict[str, Floats]) -> Standing:
        """`shares` are (lengths, each of `free`, …, cells). One more axis is bare molecules' stiffness."""
        deviances, grid = (self._misfit(shares, self.blob_share).T + _LENGTH_ERRORS**2).T, dict(free)
        if deviances.ndim > 1 + len(free):
            deviances, grid["model_lp_nm"] = deviances + _STIFFNESS_ERRORS**2, self.likely_lp_nm
        at = np.unravel_index(deviances.argmin(), deviances.shape)
        values = {name: float(grid[name][place]) for name, place in zip(grid, at[1:], strict=True)}
        values.setdefault("model_lp_nm", ladder.models[0].model_lp_nm)
        near = np.nonzero(deviances <= deviances[at] + CHI_SQUARED_95)[1:]
        within = {name: free[name][places] for name, places in zip(free, near, strict=False)}
        by_blobs = self._misfit(shares[at], (self.blob_share + _MORE_BLOBS).clip(0)[:, None])
        gain = self._misfit(shares[at], self.blob_share) - (by_blobs + (_MORE_BLOBS / _BLOB_ERROR) ** 2).min()
        folded = values.get("captured_share", 1 - values.get("bare_share", 0))
        return Standing(
            mechanism=mechanism,
            values=values,
            intervals={name: _interval(name, own, values[name]) for name, own in within.items()},
            free=len(free),
            deviance=float(deviances[at] - gain),
            molecules=round(self.counts.sum()),
            shares=shares[at],
            size_factor=float(self.size_factors[at[0]]),
            mixture=ladder.nearest(values[ladder.name], folded)
            + self.rivals.chains.nearest(values["model_lp_nm"], 1 - folded),
        )

    def _misfit(self, shares: Floats, blob_share: Floats | float) -> Floats:
        """The deviance, less what the simulations' own noise swells it by."""
        simulated = _NEIGHBOURS * max(1, len(self.rivals.chains.simulated[-1][SIZE]))
        ratios = log_ratios(self.counts, (1 - blob_share) * shares + blob_share * self.blobs)
        return -2 * ratios @ self.counts / (1 + self.counts.sum() / simulated)


def _interval(name: str, likely: Floats, best: float) -> tuple[float, float]:
    low, high = float(likely.min()), float(likely.max())
    if name != "agents":
        return low, high
    below, above = (math.hypot(end - best, _AGENTS_ERROR * best) for end in (low, high))
    return max(0, round(best - below)), round(best + above)
