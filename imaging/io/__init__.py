"""Opens scans: instruments' files, pictures, text matrices and arrays, each with its true scale or none."""

from imaging.io.detect_format import could_be_scan
from imaging.io.raw_channel import MissingChannelError, MissingScaleError
from imaging.io.read import describe_scan, read_scan
from imaging.io.scale_table import read_scale_table

__all__ = [
    "MissingChannelError",
    "MissingScaleError",
    "could_be_scan",
    "describe_scan",
    "read_scale_table",
    "read_scan",
]
