"""The footprints that molecules.csv records, so that the table compares and fits like its project."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from comparison.sample import Sample
from contours.contour import Floats
from imaging.footprints.measures import COLUMNS, FootprintTable, Optics

SCAN_COLUMNS = ("unresolved", *COLUMNS)
_STRAND_PIXELS = (0.3, 10)
"""Footprints are measured at a few pixels to a strand's width. Other optics have been mistyped."""


def with_footprint_columns(sample: Sample, columns: Mapping[str, Floats]) -> Sample:
    """`columns` are row for row with the sample, by their names in molecules.csv. Any may be absent."""
    if "unresolved" in columns:
        sample = replace(sample, unresolved=columns["unresolved"] == 1)
    if not columns.keys() >= COLUMNS.keys():
        return sample
    table = FootprintTable(np.column_stack([columns[name] for name in COLUMNS]))
    width_nm, pixel_nm = table["strand_width_nm"], table["pixel_nm"]
    is_sound = (width_nm > _STRAND_PIXELS[0] * pixel_nm) & (width_nm < _STRAND_PIXELS[1] * pixel_nm)
    table.values[~is_sound | (table.values < 0).any(axis=1) | (table["area_nm2"] == 0)] = np.nan
    microscope = Optics(*np.median(table.optics, axis=0)).microscope() if table.known.any() else None
    if microscope is None:
        return sample
    return replace(sample, footprints=table, microscope=microscope, traced_length_nm=sample.nominal_length_nm)
