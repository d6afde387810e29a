"""A scan as a TIFF of its heights, calibrated as ImageJ does it."""

from pathlib import Path

import numpy as np
import tifffile

from common.write import whole_file
from imaging.scan import Scan


def write_tiff(scan: Scan, path: Path | str) -> None:
    """Saves heights as 32-bit floats with their scale, which `read_scan` and ImageJ read back.

    Parameters
    ----------
    scan
        As `read_scan` or `level` gives it.
    path
        The file to write. Its name should end in .tif.

    Raises
    ------
    InputError
        If the file cannot be written.
    """
    # A straight line of slope 1 is how ImageJ says that the values are in this unit.
    heights = {"cf": 0, "c0": 0.0, "c1": 1.0, "vunit": scan.height_unit or "Gray Value"}
    with whole_file(Path(path)) as scratch, scratch.open("wb") as file:
        tifffile.imwrite(
            file,
            scan.heights.astype(np.float32),
            imagej=True,
            resolution=(1 / scan.pixel_width_nm, 1 / scan.pixel_height_nm),
            metadata={"unit": "nm", **heights},
        )
