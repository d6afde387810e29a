"""Synthetic scans of DNA that a bound particle bends by a known angle, as a spherical tip feels them."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from contours.contour import Contour
from imaging import Scan
from imaging.render import lay_out

STRAND_HEIGHT_NM = 0.6
_STEP_NM = 0.5


@dataclass(frozen=True)
class Bound:
    """One molecule, with its particle `position_nm` from its first end."""

    contour: Contour
    position_nm: float
    bend_deg: float

    @property
    def centre_nm(self):
        return self.contour.at(self.position_nm)


def bent(bend_deg, position_nm, length_nm, *, persistence_nm=math.inf, random=None):
    """A worm-like chain in the plane, with one kink."""
    turns = np.zeros(round(length_nm / _STEP_NM))
    if random is not None:
        turns += random.normal(0, math.sqrt(_STEP_NM / persistence_nm), len(turns))
    turns[round(position_nm / _STEP_NM)] += math.radians(bend_deg)
    headings = np.cumsum(turns)
    steps = _STEP_NM * np.column_stack([np.cos(headings), np.sin(headings)])
    return Contour(np.vstack([(0, 0), np.cumsum(steps, axis=0)]))


def protein_scene(
    bends_deg,
    *,
    pixel_nm=2.0,
    width_nm=8.0,
    height_nm=1.8,
    radius_nm=4.0,
    persistence_nm=math.inf,
    wrapped_nm=0.0,
    bare=0,
    seed=0,
):
    """A scan of 200 nm molecules, one for each angle and `bare` without a particle; and the bound ones.

    A particle is a dome of `height_nm` and `radius_nm`. The tip is a paraboloid that gives DNA `width_nm`.
    Also gives the volume of one particle as the tip shows it. Each hides `wrapped_nm` of DNA.
    """
    random = np.random.default_rng(seed)
    positions_nm = random.uniform(55, 100, len(bends_deg))
    chains = [
        bent(bend, position, 200 - wrapped_nm * bool(position), persistence_nm=persistence_nm, random=random)
        for bend, position in [*zip(bends_deg, positions_nm, strict=True), *[(0, 0)] * bare]
    ]
    layout = lay_out(chains, gap_nm=50, seed=seed)
    bound = [Bound(*each) for each in zip(layout.contours, positions_nm, bends_deg, strict=False)]
    rows, cols = round(layout.height_nm / pixel_nm), round(layout.width_nm / pixel_nm)
    xy_nm = (np.stack(np.meshgrid(np.arange(cols), np.arange(rows)), axis=-1) + 0.5) * pixel_nm
    steepness = 2 * STRAND_HEIGHT_NM / width_nm**2
    to_strand_nm, to_particle_nm = (
        KDTree(points).query(xy_nm, distance_upper_bound=100)[0]
        for points in (
            np.vstack([line.xy_nm for line in layout.contours]),
            [each.centre_nm for each in bound],
        )
    )
    # A paraboloid felt by a paraboloid is a paraboloid, whose squared radius is the sum of theirs.
    foot_nm2 = radius_nm**2 + height_nm / steepness
    heights = np.maximum(
        STRAND_HEIGHT_NM - steepness * to_strand_nm**2, height_nm * (1 - to_particle_nm**2 / foot_nm2)
    ).clip(0)
    heights += random.normal(0, 0.06, heights.shape) + random.normal(0, 0.1, (rows, 1))
    scan = Scan(heights=heights, pixel_width_nm=pixel_nm, pixel_height_nm=pixel_nm)
    return scan, bound, math.pi * foot_nm2 * height_nm / 2
