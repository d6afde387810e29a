from .height_profile import write_profile
from .io.read import read_scan
from .levelling.flatten import level
from .render import Microscope, render_scan
from .scan import Scan
from .settings import TraceSettings
from .tiff_export import write_tiff
from .tracing.trace import trace_scan

__all__ = [
    "Microscope",
    "Scan",
    "TraceSettings",
    "level",
    "read_scan",
    "render_scan",
    "trace_scan",
    "write_profile",
    "write_tiff",
]
