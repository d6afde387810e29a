"""The few things about levelling and tracing that a user may want to set."""

from dataclasses import dataclass

from common.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class TraceSettings(Settings):
    """Whatever is left at None is measured from each scan."""

    strand_width_nm: float | None = setting(
        None,
        label="Strand width",
        unit="nm",
        low=0.5,
        high=200,
        help="Apparent width of the DNA at half its height, as broadened by the tip.",
    )
    threshold: float = setting(
        0.45,
        label="Threshold",
        unit="× strand height",
        low=0.1,
        high=0.9,
        help="Lower it if faint molecules break into pieces; raise it if background is traced.",
    )
    min_length_nm: float = setting(
        30.0,
        label="Shortest molecule",
        unit="nm",
        low=0,
        high=1e5,
        help="Anything shorter is taken for debris and left out.",
    )
    row_degree: int = setting(
        3,
        label="Row alignment degree",
        low=0,
        high=5,
        advanced=True,
        help="Degree of the polynomial taken from each scan line, with molecules masked.",
    )
    remove_periodic_noise: bool = setting(
        True,
        label="Remove periodic noise",
        advanced=True,
        help="Take out sharp peaks in the background's Fourier spectrum, such as mains hum.",
    )
    remove_scars: bool = setting(
        True,
        label="Remove scars",
        advanced=True,
        help="Fill short stretches of a scan line where the tip jumped.",
    )
