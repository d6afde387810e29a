"""A picture that is ready to draw: its files, its caption, and the key to its molecules."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from common.errors import InputError
from common.write import whole_file
from comparison.pictures.settings import FORMATS
from comparison.pictures.tiles import RELATIVE, TileSet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KEY_HEADER = ("place", "condition", "image", "molecule", "state", "kind", "length_nm", "left_nm", "top_nm")
_UNIT_WORDS = {"nm": "nm", "": "grey levels", RELATIVE: "times the height of a strand in the same scan"}


@dataclass(frozen=True, eq=False, kw_only=True)
class Picture(TileSet):
    """Made by `scan_picture` or `montage`.

    Attributes
    ----------
    caption
        What a figure's legend must say about it.
    warnings
        What is doubtful about it.
    """

    about: str = ""
    """How its contents were chosen."""
    warnings: tuple[str, ...] = ()

    @property
    def caption(self) -> str:
        first, (low, high) = self.tiles[0], self.height_range
        ends = f"{low:g} to {high:g}".replace("-", "−")
        size = "{:.0f} × {:.0f} nm".format(*first.size_nm)
        return (
            f"{self.about} {'Each frame' if len(self.tiles) > 1 else 'The frame'} is {size}. Heights are "
            f"levelled, and shown linearly from {ends} {_UNIT_WORDS[first.height_unit]}."
            + (" Light grey lies beyond the scan." if any(tile.leaves_scan for tile in self.tiles) else "")
            + (" Pixels are interpolated." if self.settings.smooth else "")
        )

    def key_rows(self) -> Iterator[tuple[object, ...]]:
        """Under `KEY_HEADER`, in reading order."""
        placed = ((group, tile) for group in self.groups for tile in group.tiles)
        for place, (group, tile) in enumerate(placed, 1):
            for shown in tile.molecules:
                corner_nm = tile.box_nm[:2] if tile.image else (None, None)
                measures = str(shown.measures.kind), shown.measures.length_nm
                state = shown.state.label if shown.state else "simulated"
                yield place, group.condition, tile.image, shown.number, state, *measures, *corner_nm

    def figure(self) -> "Figure":
        """A Matplotlib figure at the printed size, to add to or to save yourself."""
        from comparison.pictures.draw import drawn
        from comparison.report.style import styled

        with styled():
            return drawn(self)

    def rendered(self, formats: Iterable[str], dpi: float | None = None) -> dict[str, bytes]:
        """The content of a file in each format."""
        from comparison.report.figures import rendered

        return rendered(self.figure(), formats, dpi or self.settings.dpi)

    def save(self, path: Path | str) -> Path:
        """Writes it as PDF, SVG or PNG, whichever the name ends in."""
        path = Path(path)
        if (name := path.suffix.lower().lstrip(".")) not in FORMATS:
            raise InputError(f"{path}: a picture's name must end in .pdf, .svg or .png.")
        content = self.rendered([name])[name]
        with whole_file(path) as scratch:
            scratch.write_bytes(content)
        return path
