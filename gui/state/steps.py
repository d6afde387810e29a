"""The four steps of the window."""

from enum import IntEnum


class Step(IntEnum):
    SCANS = 0
    MOLECULES = 1
    SIMULATE = 2
    COMPARE = 3
