"""NumPy's .npy files, and HDF5 files: TopoStats' .topostats, or else JPK's movies."""

from pathlib import Path

import numpy as np

from imaging.io.movies import is_jpk_movie, read_jpk_movie
from imaging.io.raw_channel import (
    RawChannel,
    Unreadable,
    Wanted,
    check_size,
    in_nm,
    pick_channel,
    pixel_size,
    without_unit,
)

_TOPOSTATS_IMAGES = ("image", "image_flattened", "image_original")


def read_npy(path: Path) -> RawChannel:
    with path.open("rb") as file:
        old = np.lib.format.read_magic(file) == (1, 0)
        read_header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, column_major, dtype = read_header(file)
        if dtype.kind not in "biuf":
            raise Unreadable(f"it holds {dtype} values, not heights")
        sides = shape if len(shape) == 2 else tuple(side for side in shape if side != 1)
        if len(sides) != 2:
            raise Unreadable(f"it holds an array of shape {shape}, not one image of rows × columns")
        check_size(*sides)
        count = sides[0] * sides[1]
        if path.stat().st_size - file.tell() < count * dtype.itemsize:
            raise Unreadable(f"it is truncated: it is too short for its {sides[1]} × {sides[0]} pixels")
        values = np.fromfile(file, dtype, count).reshape(sides, order="F" if column_major else "C")
    heights, unit, warnings = without_unit(values)
    return RawChannel(heights=heights, height_unit=unit, warnings=warnings)


def read_hdf5(path: Path, wanted: Wanted) -> RawChannel:
    """Every version of TopoStats keeps heights and the pixel size, both in nm, at the top level."""
    import h5py

    with path.open("rb") as opened, h5py.File(opened, "r") as file:
        if is_jpk_movie(file):
            return read_jpk_movie(file, wanted)
        datasets = {name: item for name, item in file.items() if isinstance(item, h5py.Dataset)}
        names = tuple(name for name in _TOPOSTATS_IMAGES if name in datasets and datasets[name].ndim == 2)
        if not names:
            raise Unreadable("it is an HDF5 file, but neither a JPK movie nor one with TopoStats' 'image'")
        name = names[pick_channel(names, wanted.channel)]
        check_size(*datasets[name].shape)
        heights, unit = in_nm(datasets[name][()], "nm")
        scale = datasets.get("pixel_to_nm_scaling")
        if scale is not None and scale.dtype.kind in "iuf" and scale.size == 1:
            pixel_nm = float(np.ravel(scale[()])[0])
        else:
            pixel_nm = None
    return RawChannel(
        heights=heights,
        pixel_nm=pixel_size(pixel_nm, pixel_nm),
        height_unit=unit,
        channel=name,
        channels=names,
    )
