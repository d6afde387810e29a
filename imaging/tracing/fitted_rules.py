"""Written by scripts/fit_status.py, from 5,193 traces of synthetic scans."""

from imaging.tracing.doubts import Rule

IS_DNA = Rule(
    11.78,
    {
        "lump": 7.22,
        "scrap": 5.31,
        "misfit": 8.95,
        "gap": 8.45,
        "grain": 2.44,
        "hidden": 5.7,
        "along_row": 9.3,
    },
)
IS_WHOLE = Rule(
    6.5,
    {
        "close_rival": 2.76,
        "crowding": 4.85,
        "odd_length": 1.52,
        "no_usual_length": 1.63,
        "scrap": 1.22,
        "misfit": 7.85,
        "gap": 2.75,
        "loose_end": 4.27,
        "neighbour": 1.11,
        "hidden": 7.62,
        "hidden_ends": 1.21,
    },
)
IS_IN_ORDER = Rule(
    7.06,
    {
        "close_rival": 2.48,
        "doubled": 1.7,
        "filled_loop": 3.41,
    },
)
