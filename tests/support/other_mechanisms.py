"""Synthetic molecules folded in known ways, and scans of them, by code that the ranking does not use.

Each mechanism is a function of (length_nm, p_nm, random, …) that gives one line (n, 2) in nm.
"""

import numpy as np
from scipy.spatial.distance import pdist

from contours.contour import Contour
from simulation import Parameters, reference_model
from tests.support.other_microscopes import PIXEL_NM, RENDERERS, SURFACES, on_mica, scattered, strand_mass

_STEP_NM = 2.0
_PATCH_NM = 16
_COATED_WIDTH, _COATED_HEIGHT = 1.2, 1.35


def _turns(length_nm, p_nm, random):
    steps = round(length_nm / _STEP_NM)
    return random.normal(0, np.sqrt(length_nm / steps / p_nm), steps)


def _walked(turns, length_nm):
    path = np.append(0, np.cumsum(np.exp(1j * np.cumsum(turns)))) * length_nm / len(turns)
    return np.column_stack([path.real, path.imag])


def thermal(length_nm, p_nm, random, *, stiffness=1.0):
    return _walked(_turns(length_nm, p_nm * stiffness, random), length_nm)


def kinked(length_nm, p_nm, random, *, every_nm, kink_rad=1.0):
    turns = _turns(length_nm, p_nm, random)
    places = random.choice(len(turns), round(length_nm / every_nm), replace=False)
    turns[places] += kink_rad * random.choice([-1, 1], len(places))
    return _walked(turns, length_nm)


def captured(length_nm, p_nm, random, *, share, reach_nm=5.0):
    """Thermal chains are drawn until one touches itself."""
    is_held, line = random.random() < share, thermal(length_nm, p_nm, random)
    apart = pdist(np.arange(len(line))[:, None]) * _STEP_NM > 40
    while is_held and pdist(line)[apart].min() > reach_nm:
        line = thermal(length_nm, p_nm, random)
    return line


def bent(length_nm, p_nm, random, *, agents, bare_share=0.0):
    agents = 0 if random.random() < bare_share else agents
    model = Parameters(length_nm=length_nm / 0.985, model_lp_nm=2 * p_nm, agents=agents)
    return reference_model.molecule(model, random)


def zipped(length_nm, p_nm, random, *, share=0.7):
    """In none of the models: bridging folds a molecule back, and holds its two arms side by side."""
    if random.random() > share:
        return thermal(length_nm, p_nm, random)
    fold = random.uniform(0.3, 0.5)
    arm = thermal((1 - fold) * length_nm, 2 * p_nm, random)
    back = arm[: round(fold * length_nm / _STEP_NM)]
    return np.vstack([(back + np.gradient(back, axis=0)[:, ::-1] * [1.5, -1.5])[::-1], arm])


def wrapped(length_nm, p_nm, random, *, turns=1.7, radius_nm=4.5):
    """In none of the models: every 100 nm, the DNA is wound round a core, as in a nucleosome."""
    angles, wound = _turns(length_nm, p_nm, random), round(2 * np.pi * radius_nm * turns / _STEP_NM)
    for part in np.array_split(np.arange(len(angles)), round(length_nm / 100)):
        first = part[random.integers(len(part) - wound)]
        angles[first : first + wound] = random.choice([-1, 1]) * _STEP_NM / radius_nm
    return _walked(angles, length_nm)


def _with_pairs(lines, pairs, random):
    """The lines in groups: so many `pairs` that touch, and the rest alone."""
    groups = [[line] for line in lines[2 * pairs :]]
    for first, second in zip(lines[:pairs], lines[pairs : 2 * pairs], strict=True):
        turned = (second @ [1, 1j]) * np.exp(2j * np.pi * random.random())
        second = np.column_stack([turned.real, turned.imag])
        groups.append([first, second + random.choice(first) - random.choice(second) + 3])
    return groups


def _coated(line, cover, random):
    patches = np.array_split(line, max(1, round(Contour(line).length_nm / _PATCH_NM)))
    return [Contour(patch) for patch in patches if random.random() < cover]


def scan_of(lines, renderer, *, width_nm, random, cover=0.0, paired=0.05, side=400):
    """Protein thickens a share `cover` of each strand. A share `paired` of the molecules touch another."""
    groups = _with_pairs(lines, random.binomial(len(lines) // 2, paired), random)
    placed, taken = [], np.empty((0, 2))
    while len(placed) < len(groups):
        placed, taken = scattered([Contour(np.vstack(group)) for group in groups], side * PIXEL_NM, random)
        side += 40 * (len(placed) < len(groups))
    lines = [
        line
        for group, whole in zip(groups, placed, strict=True)
        for line in np.split(whole.xy_nm, np.cumsum([len(part) for part in group])[:-1])
    ]
    render = RENDERERS[renderer]
    relief = 0 if cover == 1 else render(strand_mass(map(Contour, lines), side), width_nm)
    if patches := [patch for line in lines for patch in _coated(line, cover, random)]:
        coat = render(strand_mass(patches, side), _COATED_WIDTH * width_nm)
        relief = np.maximum(relief, _COATED_HEIGHT * coat)
    return on_mica(relief, taken, len(lines), SURFACES["clean"], random)
