"""How a comparison is made, and how it is written out."""

from dataclasses import dataclass

from resources.settings import Settings, setting

VIEWS = ("density", "histogram", "cumulative")


@dataclass(frozen=True, kw_only=True)
class CompareSettings(Settings):
    match_length: str = setting(
        "nominal", label="Match length to", choices=("nominal", "median", "each"),
        help="Simulate the nominal length (the measured median if there is none), the measured median, "
        "or each measured length in turn.",
    )  # fmt: skip
    include_review: bool = setting(
        False, label="Include molecules awaiting review",
        help="Compare the molecules that await review as well as the accepted ones.",
    )  # fmt: skip
    microscope: bool = setting(
        False, label="As the microscope sees it",
        help="Render the simulated molecules like the scans and trace them, so that the tracer's bias "
        "falls on both sides. Slower.",
    )  # fmt: skip
    molecules: int | None = setting(
        None, label="Simulated molecules", low=10, high=10_000_000, advanced=True,
        help="Molecules to simulate for each condition: 20,000, or fewer where each takes long.",
    )  # fmt: skip
    circumference: str = setting(
        "sample", label="Circumference", choices=("sample", "arc", "diameters"), advanced=True,
        help="As the sample was measured, the arc between the contact points, or π × the mean of two "
        "perpendicular diameters.",
    )  # fmt: skip
    bandwidth_scale: float = setting(
        1.0, label="Smoothing of densities", unit="×", low=0.1, high=10, advanced=True,
        help="Multiplies the paper's kernel widths. It changes the curves, never the tests.",
    )  # fmt: skip
    permutations: int = setting(
        4999, label="Permutations", low=99, high=1_000_000, advanced=True,
        help="Relabellings behind each p-value. The smallest p is 1 / (this + 1).",
    )  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class ExportSettings(Settings):
    pdf: bool = setting(True, label="PDF", help="Write figures as PDF, with editable text.")
    svg: bool = setting(True, label="SVG", help="Write figures as SVG, with editable text.")
    png: bool = setting(True, label="PNG", help="Write figures as PNG.")
    dpi: int = setting(300, label="PNG resolution", unit="dpi", low=50, high=1200, help="Resolution of PNGs.")
    layout: str = setting(
        "both", label="Figures", choices=("both", "panels", "combined", "main"),
        help="A file for each panel, one multi-panel figure, or both. Main is the multi-panel figure with "
        "the panels of start site and circumference.",
    )  # fmt: skip
    panel_width_mm: float = setting(
        85.0, label="Width of a single panel", unit="mm", low=55, high=300,
        help="One journal column is about 85 mm.",
    )  # fmt: skip
    figure_width_mm: float = setting(
        174.0, label="Width of the multi-panel figure", unit="mm", low=55, high=300,
        help="About 85 mm for one journal column, 114 for one and a half, 174 for two.",
    )  # fmt: skip
    view: str = setting("density", label="View", choices=VIEWS, help="How distributions are drawn.")
    xlsx: bool = setting(True, label="Excel workbook", help="Write the tables as xlsx as well as CSV.")
    report: bool = setting(True, label="Report", help="Write the self-contained report.html.")

    @property
    def formats(self) -> tuple[str, ...]:
        return tuple(name for name in ("pdf", "svg", "png") if getattr(self, name))
