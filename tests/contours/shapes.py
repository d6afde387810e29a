"""Synthetic contours whose measures are known by construction."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from contours import Contour
from contours.smoothing import model_bands, smooth


def walk(*pieces, step_nm=1.0):
    """A line from the origin along +x, made of arcs given as (length in nm, turn in degrees)."""
    points, heading = [0j], 0.0
    for length_nm, turn in pieces:
        s = np.linspace(0, length_nm, max(1, round(length_nm / step_nm)) + 1)[1:]
        bend = np.radians(turn) / (length_nm or 1)
        shape = (np.exp(1j * bend * s) - 1) / (1j * bend) if turn and length_nm else s
        if length_nm:
            points.extend(points[-1] + np.exp(1j * heading) * shape)
        heading += np.radians(turn)
    return Contour(np.column_stack([np.real(points), np.imag(points)]))


def petal(radius_nm=12.0, turn=270):
    """Pieces for `walk` that come back to where they start, and their length."""
    arm_nm = radius_nm * abs(np.tan(np.radians(turn) / 2))
    pieces = [(arm_nm, 0), (radius_nm * np.radians(abs(turn)), turn), (arm_nm, 0)]
    return pieces, sum(length for length, _ in pieces)


LOOP_NM = petal()[1]


def looped(head_nm=40.0, tail_nm=70.0, step_nm=1.0):
    """One loop of `LOOP_NM`, crossing at (head_nm, 0)."""
    return walk((head_nm, 0), *petal()[0], (tail_nm, 0), step_nm=step_nm)


def flower(petals, head_nm=50.0, tail_nm=80.0, step_nm=1.0):
    """Petals that all start and end at (head_nm, 0)."""
    pieces, _ = petal(13.0, {2: 245, 3: 232, 4: 222}[petals])
    return walk((head_nm, 0), *pieces * petals, (tail_nm, 0), step_nm=step_nm)


def worm_like(molecules, length_nm, p_nm, *, step_nm=1.0, seed=0, turn_rad=0.0):
    """Vertices (m, n, 2) of chains equilibrated in 2D, with a mean turn at each step."""
    steps = round(length_nm / step_nm)
    turns = np.random.default_rng(seed).normal(turn_rad, np.sqrt(step_nm / p_nm), (molecules, steps))
    points = np.pad(np.cumsum(step_nm * np.exp(1j * np.cumsum(turns, axis=1)), axis=1), ((0, 0), (1, 0)))
    return np.stack([points.real, points.imag], axis=-1)


def as_simulated(molecules, length_nm, p_nm):
    chains = worm_like(molecules, length_nm, p_nm, step_nm=3.4)
    bands = model_bands(3.4 * np.arange(chains.shape[1]))
    for chain in chains:
        smooth(bands, chain)
    return chains


def as_traced(molecules, length_nm, p_nm):
    """Blurred over 3 nm as by a tip, with noise both correlated and from point to point."""
    chains = gaussian_filter1d(worm_like(molecules, length_nm + 20, p_nm), 3, axis=1)[:, 10:-10]
    rough, fine = np.random.default_rng(1).normal(size=(2, *chains.shape))
    return chains + gaussian_filter1d(rough, 2, axis=1) + 0.2 * fine


def curly(molecules, length_nm, *, seed=0, turn_rad=0.1):
    """Chains of every kind, sampled like simulated ones."""
    return worm_like(molecules, length_nm, 40, step_nm=3.4, seed=seed, turn_rad=turn_rad)


def moved(contour, angle_rad, *, mirror=False, reverse=False, shift_nm=(0.0, 0.0)):
    cos, sin = np.cos(angle_rad), np.sin(angle_rad)
    xy_nm = (contour.xy_nm * [1, -1 if mirror else 1]) @ np.array([[cos, sin], [-sin, cos]]) + shift_nm
    return Contour(xy_nm[:: -1 if reverse else 1], contour.closed)
