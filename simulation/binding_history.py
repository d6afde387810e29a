"""One molecule, binding by binding, with the probability of each site along the way."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from threading import Event

import numpy as np
from numpy.typing import ArrayLike

from common.errors import InputError, raise_if_cancelled
from contours.contour import Contour, Floats
from simulation.ensemble import MAX_SEED, Ensemble, checked_whole
from simulation.parameters import Parameters
from simulation.thread_pool import StopFlag, in_order

MAX_HISTORY_VALUES = 25_000_000
"""Sites × agents. Each takes 24 bytes."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Step:
    """A molecule after some agents have bound. Site i is vertex i + 1 of the contour."""

    contour: Contour
    bound_sites: tuple[int, ...]
    """In order of binding."""
    probabilities: Floats
    """(n,): where the next agent would bind. Zero at bound sites."""

    @property
    def sites_nm(self) -> Floats:
        """(n, 2)"""
        return self.contour.xy_nm[1:-1]

    @property
    def bound_nm(self) -> Floats:
        """(k, 2)"""
        return self.sites_nm[list(self.bound_sites)]


def history(
    parameters: Parameters, *, seed: int = 0, index: int = 0, cancel: Event | None = None
) -> list[Step]:
    """One molecule of a run, binding by binding.

    Parameters
    ----------
    parameters
        The model.
    seed
        That of the run.
    index
        The molecule's place in the run, from 0.
    cancel
        Setting this event makes the call raise `Cancelled`.

    Returns
    -------
    list
        Its smoothed thermal shape, then a step for each agent, with `contour`, `bound_sites` and
        `probabilities`.
    """
    ensemble = Ensemble.of(parameters, seed)
    indices = np.array([checked_whole(index, "molecule index", 0, MAX_SEED)], np.int64)
    if parameters.sites * parameters.agents > MAX_HISTORY_VALUES:
        raise InputError(
            f"The history of {parameters.agents} agents on {parameters.sites} sites is too large to hold. "
            f"Sites × agents may be at most {MAX_HISTORY_VALUES:,}."
        )

    def work(_chunk: None, stop: StopFlag) -> list[Step]:
        from simulation.kernel.molecule import grow_many
        from simulation.kernel.state import Chain, Contacts, Model

        chain, xy_nm = Chain.empty(parameters.sites), np.empty((1, parameters.sites + 2, 2))
        model, contacts, loads = Model.of(parameters), Contacts.of(parameters), parameters.load_thresholds
        bound = grow_many(
            chain, model, contacts, loads, ensemble.seed, indices, ensemble.lengths_nm, xy_nm, stop
        )
        sites, bends_rad = chain.bound_sites[:bound].tolist(), chain.bends_rad[:bound].tolist()
        return replay(parameters, chain.thermal_rad[: chain.sites], sites, bends_rad, cancel=cancel)

    [steps] = in_order(work, [None], jobs=1, cancel=cancel)
    return steps


def replay(
    parameters: Parameters,
    thermal_angles_rad: ArrayLike,
    sites: Sequence[int],
    bends_rad: Sequence[float],
    *,
    cancel: Event | None = None,
) -> list[Step]:
    """The kernel's steps for given thermal angles (n,), and given sites and signed bends for the agents."""
    from simulation.kernel.state import Chain, Contacts, Model
    from simulation.kernel.stepping import advance, begin, next_weights

    chain, model, contacts = Chain.empty(parameters.sites), Model.of(parameters), Contacts.of(parameters)
    spacing_nm, xy_nm = parameters.length_nm / chain.sites, np.empty((chain.sites + 2, 2))
    chain.thermal_rad[: chain.sites] = thermal_angles_rad
    begin(chain, model, spacing_nm, xy_nm)
    steps = []
    # Contacts depend on the way that an agent bends. One more would follow most of those before it.
    next_bend_rad = math.copysign(parameters.bend_rad, sum(bends_rad))
    for bound, bend_rad in enumerate([*bends_rad, next_bend_rad]):
        raise_if_cancelled(cancel)
        next_weights(chain, model, contacts, spacing_nm, float(bend_rad))
        weights = chain.weights[: chain.sites].astype(np.float64)
        probabilities = weights / weights.sum() if bound < chain.sites else np.zeros(chain.sites)
        steps.append(
            Step(contour=Contour(xy_nm), bound_sites=tuple(sites[:bound]), probabilities=probabilities)
        )
        if bound < len(sites):
            advance(chain, model, spacing_nm, range(chain.sites).index(sites[bound]), float(bend_rad), xy_nm)
    return steps
