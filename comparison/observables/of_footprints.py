"""What is compared of the patch that each molecule covers."""

import math
from dataclasses import dataclass

import numpy as np

from comparison.observables.sorts import DENSITY_PER_NM, FootprintMeasure
from comparison.observables.values import Values
from comparison.sample import Sample


@dataclass(frozen=True)
class OfFootprint:
    name: str

    def __call__(self, sample: Sample) -> Values:
        if (table := sample.footprints) is None:
            return Values.of([])
        return Values.of(table[self.name], np.arange(len(table)))


OF_FOOTPRINTS = (
    FootprintMeasure(
        key="footprint_gyration_radius_nm",
        title="Gyration radius of footprints",
        help="How far the patch that a molecule covers spreads from its centre. It needs no route.",
        x_label="Footprint's gyration radius (nm)",
        y_label=DENSITY_PER_NM,
        read=OfFootprint("gyration_radius_nm"),
        bandwidth=0.07,
        bounds=(0, math.inf),
        of_median=True,
        outline_widths=0.04,
    ),
    FootprintMeasure(
        key="footprint_span_nm",
        title="Longest span of footprints",
        help="The longest straight distance across the patch that a molecule covers.",
        x_label="Footprint's longest span (nm)",
        y_label=DENSITY_PER_NM,
        read=OfFootprint("span_nm"),
        bandwidth=0.07,
        bounds=(0, math.inf),
        of_median=True,
        outline_widths=0.14,
    ),
    FootprintMeasure(
        key="footprint_area_nm2",
        title="Area of footprints",
        help="The area that a molecule covers down to half its height, without its holes.",
        x_label="Footprint's area (nm²)",
        y_label="Density (1/nm²)",
        read=OfFootprint("area_nm2"),
        bandwidth=0.05,
        bounds=(0, math.inf),
        of_median=True,
    ),
    FootprintMeasure(
        key="footprint_holes",
        title="Holes in footprints",
        help="How many islands of bare mica a molecule encloses.",
        x_label="Holes in the footprint",
        y_label="Share of molecules",
        is_count=True,
        read=OfFootprint("holes"),
        bandwidth=0.2,
        bounds=(-0.5, math.inf),
    ),
)
