"""What counts as a loop and as a flower. Both sides of a comparison use one rule."""

from dataclasses import dataclass

from common.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class LoopRule(Settings):
    """The defaults suit traced molecules; a simulation's own rule is `Parameters.loop_rule`."""

    closing_gap_nm: float = setting(
        10.0,
        label="Closing gap",
        unit="nm",
        low=0,
        high=1e5,
        help="An uncrossed strand is looped if it comes this close to itself: the tip cannot see the gap. "
        "In a new project it follows the width of the strands, until you set it.",
    )
    min_arc_nm: float = setting(
        35.0,
        label="Shortest closed loop",
        unit="nm",
        low=0,
        high=1e6,
        help="The two sides of such a gap must be further apart than this along the strand.",
    )
    circumference: str = setting(
        "arc",
        label="Circumference",
        choices=("arc", "diameters"),
        help="The arc between the contact points, or π × the mean of two perpendicular diameters.",
    )
    overlap_nm: float = setting(
        1.0,
        label="Overlap distance",
        unit="nm",
        low=0,
        high=10,
        advanced=True,
        help="Passes this close lie on top of each other: they cross once at most, however they weave.",
    )
    flower_radius_nm: float = setting(
        13.5,
        label="Flower centre radius",
        unit="nm",
        low=0.1,
        high=1e3,
        advanced=True,
        help="Every petal of a flower starts and ends within this distance of its centre.",
    )
    min_petal_nm: float = setting(
        35.0,
        label="Shortest petal",
        unit="nm",
        low=0,
        high=1e5,
        advanced=True,
        help="A shorter way out from a flower's centre and back is not a petal.",
    )
