from .analyses.compare import compare
from .analyses.compare_write_up import export
from .analyses.contrast import contrast
from .analyses.fit import fit
from .analyses.rank import rank
from .analyses.series.analyse import analyse_series
from .analyses.study.run import study
from .inputs.load import load_samples
from .pictures.compose import montage, scan_picture
from .pictures.settings import PictureSettings
from .pictures.write import write_pictures
from .plots.choices import PlotChoices
from .sample import Sample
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
    "rank",
    "scan_picture",
    "study",
    "write_pictures",
]
