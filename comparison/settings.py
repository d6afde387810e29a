"""How a comparison is made, and how it is written out."""

from dataclasses import dataclass, field

from common.errors import InputError
from common.settings import Settings, setting
from comparison.plots.choices import PlotChoices
from simulation.ensemble import MAX_SEED, checked_whole

VIEWS = ("density", "histogram", "cumulative")


@dataclass(frozen=True, kw_only=True)
class CompareSettings(Settings):
    """How the measured and the simulated side are matched and tested."""

    match_length: str = setting(
        "nominal",
        label="Match length to",
        choices=("nominal", "median", "each"),
        help="Simulate the nominal length (the measured median if there is none), the measured median, "
        "or each measured length in turn.",
    )
    include_review: bool = setting(
        True,
        label="Count every whole molecule",
        help="Count the unresolved molecules and those still to review, as well as the accepted ones. "
        "Without them, the most tightly folded are missing.",
    )
    microscope: bool = setting(
        True,
        label="As the microscope sees it",
        help="Where the molecules come from scans, render the simulated ones like those scans and measure "
        "them in the same way. Without this, they meet the model's ideal lines.",
    )
    use_control: bool = setting(
        True,
        label="Take the DNA from the bare control",
        help="If the project has a condition of bare DNA, take the DNA's length and stiffness from it, "
        "unless you have chosen others.",
    )
    particles: str = setting(
        "usual",
        label="Molecules to count",
        choices=("usual", "with", "without"),
        help="Only those with a bound particle, or only those without. Usually all count, unless the bare "
        "control shows that the particles are strays.",
    )
    shortest_nm: float | None = setting(
        None, label="Shortest to count", unit="nm", low=1, high=1e6, help="Leave out shorter molecules."
    )
    longest_nm: float | None = setting(
        None, label="Longest to count", unit="nm", low=1, high=1e6, help="Leave out longer molecules."
    )
    molecules: int | None = setting(
        None,
        label="Simulated molecules",
        low=10,
        high=10_000_000,
        advanced=True,
        help="Molecules to simulate for each condition: 20,000, or 5,000 to meet scans, and fewer where each "
        "takes long.",
    )
    traced_molecules: int | None = setting(
        None,
        label="Of these, traced",
        low=4,
        high=100_000,
        advanced=True,
        help="Render and trace so many simulated molecules, in place of the quick stand-in for the tracer. "
        "It is slow, and a comparison ignores it once you have resolved molecules by hand.",
    )
    circumference: str = setting(
        "sample",
        label="Circumference",
        choices=("sample", "arc", "diameters"),
        advanced=True,
        help="As the sample was measured, the arc between the contact points, or π × the mean of two "
        "perpendicular diameters.",
    )
    bandwidth_scale: float = setting(
        1.0,
        label="Smoothing of densities",
        unit="×",
        low=0.1,
        high=10,
        advanced=True,
        help="Multiplies the paper's kernel widths. It changes the curves, never the tests.",
    )
    permutations: int = setting(
        4999,
        label="Permutations",
        low=99,
        high=1_000_000,
        advanced=True,
        help="Relabellings behind each p-value. The smallest p is 1 / (this + 1).",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.shortest_nm and self.longest_nm and self.shortest_nm >= self.longest_nm:
            raise InputError(
                f"The shortest length to count, {self.shortest_nm:g} nm, must be below the longest, "
                f"{self.longest_nm:g} nm."
            )


@dataclass(frozen=True, kw_only=True)
class SavedChoices:
    """What a project keeps about how to compare. It holds wherever nothing else is asked for."""

    settings: CompareSettings = field(default_factory=CompareSettings)
    seed: int = 0
    converted_lp_nm: tuple[float, ...] = ()
    """Values of the model's L_P that were converted from a measured P, or fitted."""
    plots: PlotChoices = field(default_factory=PlotChoices, compare=False)
    """No result depends on them."""

    def unless_given(self, settings: CompareSettings | None, seed: int | None) -> tuple[CompareSettings, int]:
        return settings or self.settings, checked_whole(
            self.seed if seed is None else seed, "seed", 0, MAX_SEED
        )


@dataclass(frozen=True, kw_only=True)
class ExportSettings(Settings):
    """Which files an export writes, and how its figures are laid out."""

    pdf: bool = setting(True, label="PDF", help="Write figures as PDF, with editable text.")
    svg: bool = setting(True, label="SVG", help="Write figures as SVG, with editable text.")
    png: bool = setting(True, label="PNG", help="Write figures as PNG.")
    dpi: int = setting(300, label="PNG resolution", unit="dpi", low=50, high=1200, help="Resolution of PNGs.")
    layout: str = setting(
        "both",
        label="Figures",
        choices=("both", "panels", "combined", "main", "few"),
        help="A file for each panel, one multi-panel figure, or both. Main is the multi-panel figure, and "
        "start site and circumference as single panels. Few is main without each condition's own figures, "
        "which the report shows.",
    )
    panel_width_mm: float = setting(
        85.0,
        label="Width of a single panel",
        unit="mm",
        low=55,
        high=300,
        help="One journal column is about 85 mm.",
    )
    figure_width_mm: float = setting(
        174.0,
        label="Width of the multi-panel figure",
        unit="mm",
        low=55,
        high=300,
        help="About 85 mm for one journal column, 114 for one and a half, 174 for two.",
    )
    view: str = setting("density", label="View", choices=VIEWS, help="How distributions are drawn.")
    xlsx: bool = setting(True, label="Excel workbook", help="Write the tables as xlsx as well as CSV.")
    report: bool = setting(True, label="Report", help="Write the self-contained report.html.")

    @property
    def formats(self) -> tuple[str, ...]:
        return tuple(name for name in ("pdf", "svg", "png") if getattr(self, name))
