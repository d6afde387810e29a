"""What is shown of the particles on a sample's molecules. The model has none."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from comparison.observables.sorts import DENSITY, DENSITY_PER_NM, Distribution
from comparison.observables.values import Values
from comparison.sample import Sample

_FEWEST_MOLECULES = 3
"""A speck that fell on one or two molecules makes no distribution."""


@dataclass(frozen=True)
class OfParticles:
    """Reads a field of each `BoundParticle` that has it."""

    name: str

    def __call__(self, sample: Sample) -> Values:
        bound = [
            (row, particle)
            for row, molecule_id in enumerate(sample.ids)
            for particle in sample.particles.get(molecule_id, ())
        ]
        known = [
            (row, value) for row, particle in bound if (value := getattr(particle, self.name)) is not None
        ]
        if not known or len({row for row, _ in bound}) < _FEWEST_MOLECULES:
            return Values.of([])
        rows, values = np.transpose(known)
        return Values.of(values, rows)


_of_particles = partial(Distribution, noun="protein-bound molecule", is_simulated=False, y_label=DENSITY)
OF_PARTICLES = (
    _of_particles(
        key="particle_position_fraction",
        title="Position of particles",
        help="From the nearer end of the DNA to each bound particle, as a share of the traced length.",
        x_label="Position / contour length",
        read=OfParticles("position_fraction"),
        bandwidth=0.03,
        bounds=(0, 0.5),
    ),
    _of_particles(
        key="particle_bend_deg",
        title="Bend at particles",
        help="How far the DNA turns at each bound particle. Straight DNA has 0°.",
        x_label="Bend angle (°)",
        y_label="Density (1/°)",
        read=OfParticles("bend_deg"),
        bandwidth=10.0,
        bounds=(0, 180),
    ),
    _of_particles(
        key="particle_height_nm",
        title="Height of particles",
        help="The top of each bound particle, above the levelled surface.",
        x_label="Height (nm)",
        y_label=DENSITY_PER_NM,
        read=OfParticles("height_nm"),
        bandwidth=0.06,
        bounds=(0, math.inf),
        of_median=True,
    ),
    _of_particles(
        key="particle_relative_height",
        title="Height of particles over that of DNA",
        variant_of="particle_height_nm",
        help="The height of each bound particle in strand heights, which even a plain picture gives.",
        x_label="Height / strand height",
        read=OfParticles("relative_height"),
        bandwidth=0.06,
        bounds=(0, math.inf),
        of_median=True,
    ),
    _of_particles(
        key="particle_volume_nm3",
        title="Volume of particles",
        help="The volume of each bound particle, as broadened by the tip.",
        x_label="Volume (nm³)",
        y_label="Density (1/nm³)",
        read=OfParticles("volume_nm3"),
        bandwidth=0.12,
        bounds=(0, math.inf),
        of_median=True,
    ),
    _of_particles(
        key="particle_hidden_length_nm",
        title="DNA hidden in particles",
        help="How much shorter a molecule is than those without a particle, for each particle on it.",
        x_label="Hidden length (nm)",
        y_label=DENSITY_PER_NM,
        read=OfParticles("hidden_length_nm"),
        bandwidth=4.0,
        bounds=(-math.inf, math.inf),
    ),
)
