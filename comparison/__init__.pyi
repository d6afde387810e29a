from .fitting.keep_fit import fit
from .inputs.load import load_samples
from .output.write_folder import export
from .pictures.compose import montage, scan_picture
from .pictures.settings import PictureSettings
from .pictures.write import write_pictures
from .pipeline import compare
from .plots.choices import PlotChoices
from .sample import Sample
from .series.analyse import analyse_series
from .series.two_conditions import contrast
from .settings import CompareSettings, ExportSettings

__all__ = [
    "CompareSettings",
    "ExportSettings",
    "PictureSettings",
    "PlotChoices",
    "Sample",
    "analyse_series",
    "compare",
    "contrast",
    "export",
    "fit",
    "load_samples",
    "montage",
    "scan_picture",
    "write_pictures",
]
