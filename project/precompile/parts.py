"""Small jobs that between them call every kernel. Numba loads or compiles each at its first call.

Each imports what it needs, so that naming a part loads nothing.
"""

from collections.abc import Callable

import numpy as np

from contours.contour import Contour

Part = Callable[[], None]


def _loop() -> Contour:
    """A molecule of 170 nm that crosses itself once, within a square of 160 nm."""
    turn = np.linspace(-2.9, 2.9, 60)
    return Contour(80 + np.column_stack([20 * (turn - 2 * np.sin(turn)), 30 * np.cos(turn)]))


def ruler() -> None:
    """All that an edit of a molecule may call."""
    from contours.chain_statistics import chain_sums
    from contours.crossings import crossings
    from contours.loop_rule import LoopRule
    from contours.marks.mark_types import Marks
    from contours.ruler import measure

    loop = _loop()
    crossings(loop)
    measure(loop, rule=LoopRule(circumference="diameters"))
    measure(loop, marks=Marks(flower_centre=(80.0, 70.0)))
    chain_sums([loop], [10.0])


def simulator() -> None:
    from simulation.parameters import Parameters
    from simulation.runs import molecule_contours

    molecule_contours(Parameters(), range(1), jobs=1)


def rival_models() -> None:
    from simulation.loop_capture import LoopCapture
    from simulation.runs import molecule_contours
    from simulation.worm_like import WormLikeChain

    for model in (WormLikeChain(), LoopCapture()):
        molecule_contours(model, range(1), jobs=1)


def tracer() -> None:
    from imaging.render import render_scan
    from imaging.tracing.trace import trace_scan

    trace_scan(render_scan([_loop()], width_nm=160, height_nm=160))


def footprints() -> None:
    from imaging.footprints.measures import Optics
    from imaging.footprints.of_lines import footprint_of_contour

    footprint_of_contour(_loop(), Optics(pixel_nm=2.0, strand_width_nm=8.0, noise=0.0))


def stand_in() -> None:
    from imaging.tracing.stand_in import as_traced, log_odds_unresolved

    lines, optics = _loop().xy_nm[None].copy(), np.array([[2.0, 8.0, 0.0, 0.0]])
    log_odds_unresolved(as_traced(lines, optics, np.random.default_rng(0)), optics)


def binding_steps() -> None:
    from simulation.binding_history import replay
    from simulation.parameters import Parameters

    parameters = Parameters()
    replay(parameters, np.zeros(parameters.sites), [0], [parameters.bend_rad])


# The slow ones come first, so that the processes finish together. Opening a project waits for the ruler.
FOR_TRACING: tuple[Part, ...] = (ruler, tracer, footprints)
FOR_COMPARING: tuple[Part, ...] = (simulator, *FOR_TRACING, rival_models, stand_in)
EVERYTHING: tuple[Part, ...] = (*FOR_COMPARING, binding_steps)
