"""What a user should know of a scan that was traced, and above all why it gave no molecules."""

from imaging.settings import TraceSettings
from imaging.tracing.trace_results import Tracing

_FEWEST_PX_PER_WIDTH = 1.4
_COARSE_PIXEL_NM = 7.0
_NOISY = 0.16
"""In strand heights, at the strand's own scale."""
_USUAL_WIDTHS_NM = (1.5, 50.0)


def warnings_of(tracing: Tracing, settings: TraceSettings, ground: float) -> tuple[str, ...]:
    """`ground` is its roughness at the strand's scale, in strand heights."""
    pixel_nm = max(tracing.levelled.pixel_width_nm, tracing.levelled.pixel_height_nm)
    width_nm, found = tracing.strand_width_nm, []
    if not (tracing.molecules and width_nm):
        found.append(f"No molecules were found: {_why_none(tracing, settings, ground)}")
    else:
        if not _USUAL_WIDTHS_NM[0] < width_nm < _USUAL_WIDTHS_NM[1]:
            found.append(
                f"The strands are {width_nm:.3g} nm wide, which is unusual for DNA. Check the scale."
            )
        if width_nm < _FEWEST_PX_PER_WIDTH * pixel_nm:
            found.append("The strands are hardly wider than a pixel, so small loops may be missed.")
        if ground > _NOISY:
            found.append("The strands are hardly taller than the noise, so traces may be broken.")
    if pixel_nm > _COARSE_PIXEL_NM:
        found.append(
            f"Pixels of {pixel_nm:.3g} nm are too coarse for DNA: lengths come out short by "
            "several per cent, and small loops and short molecules are missed. Use 5 nm or finer."
        )
    return tuple(found)


def _why_none(tracing: Tracing, settings: TraceSettings, ground: float) -> str:
    if tracing.noise == 0 and tracing.strand_width_nm is None:
        return "the scan is flat, or holds no heights. Check the channel."
    if tracing.strand_width_nm is None:
        return "no ridge stands out for long enough to be DNA. If you see some, give the strand width."
    if ground > _NOISY:
        return "the ridges are no taller than the ground's own noise or grain can make them."
    if tracing.debris:
        return "what stands out is too lumpy, or keeps too closely to the scan lines, to be DNA."
    return f"nothing above the threshold is {settings.min_length_nm:g} nm long. Check the scale and settings."
