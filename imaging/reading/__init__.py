"""Opens scans: instruments' files, pictures, text matrices and arrays, each with its true scale or none."""

from imaging.reading.formats import could_be_scan
from imaging.reading.recording import MissingChannelError, MissingScaleError
from imaging.reading.scale_table import read_scale_table
from imaging.reading.scans import describe_scan, read_scan

__all__ = [
    "MissingChannelError",
    "MissingScaleError",
    "could_be_scan",
    "describe_scan",
    "read_scale_table",
    "read_scan",
]
