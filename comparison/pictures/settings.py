"""How a picture looks, and what a folder of pictures holds."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from common.errors import InputError
from common.settings import Settings, from_dict, setting
from contours.measures import Kind

if TYPE_CHECKING:
    from project.project import Project

MEMO = "picture_settings"
FORMATS = ("pdf", "svg", "png")
_HIGHEST = 65_535
"""The grey levels of a 16-bit picture."""
MOST_MOLECULES = 400
"""At a page's width, more would each be under 9 mm."""


@dataclass(frozen=True, kw_only=True)
class PictureSettings(Settings):
    """How scans and molecules are pictured."""

    traces: bool = setting(False, label="Traces", help="Draw the traces, as vectors.")
    marks: bool = setting(
        False, label="Marks", help="Draw start sites, loop and flower centres, diameters and bound particles."
    )
    simulated: bool = setting(
        False,
        label="Simulated molecules beside them",
        help="Add as many simulated molecules to a montage, as the microscope would show them.",
    )
    labels: str = setting(
        "measures",
        label="Labels",
        choices=("measures", "names", "none"),
        help="Under each molecule of a montage, its kind and length, or its scan and number. Names also "
        "numbers the molecules of a scan.",
    )
    kind: str | None = setting(
        None,
        label="Kind",
        choices=tuple(map(str, Kind)),
        help="Where molecules are not chosen one by one, take only this kind.",
    )
    count: int | None = setting(
        None,
        label="From each condition",
        low=1,
        high=MOST_MOLECULES,
        help="Where molecules are not chosen one by one, take this many: 12, or 6 to fit a page.",
    )
    colours: str = setting(
        "brown",
        label="Colours",
        choices=("brown", "gold", "grey", "viridis"),
        help="The colour scale of heights.",
    )
    height_from: float | None = setting(
        None,
        label="Darkest height",
        low=-_HIGHEST,
        high=_HIGHEST,
        help="The low end of the colour bar, in the unit that it shows.",
    )
    height_to: float | None = setting(
        None,
        label="Brightest height",
        low=-_HIGHEST,
        high=_HIGHEST,
        help="The high end of the colour bar, in the unit that it shows.",
    )
    field_nm: float | None = setting(
        None,
        label="Frame of a molecule",
        unit="nm",
        low=5,
        high=100_000,
        help="The side of each molecule's square. By default, the largest molecule fits.",
    )
    width_mm: float | None = setting(
        None,
        label="Width",
        unit="mm",
        low=40,
        high=300,
        help="The printed width: 85 mm, one journal column, or up to 174 mm for a montage.",
    )
    columns: int | None = setting(
        None, label="Columns", low=1, high=20, advanced=True, help="Molecules in each row of a montage."
    )
    scale_bar: bool = setting(True, label="Scale bar", advanced=True, help="Draw a scale bar.")
    colour_bar: bool = setting(True, label="Colour bar", advanced=True, help="Draw the scale of heights.")
    smooth: bool = setting(
        False, label="Smooth the pixels", advanced=True, help="Interpolate between the scan's pixels."
    )
    dpi: int = setting(
        600, label="PNG resolution", unit="dpi", low=50, high=1200, advanced=True, help="Resolution of PNGs."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.height_from is not None and self.height_to is not None and self.height_from >= self.height_to:
            raise InputError("The darkest height (height_from) must lie below the brightest (height_to).")

    @classmethod
    def kept_in(cls, project: "Project") -> "PictureSettings":
        """Those with which the window last saved or copied a picture of this project."""
        return from_dict(cls, project.recall(MEMO, {}))
