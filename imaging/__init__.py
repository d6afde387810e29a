"""From a file to contours (read, level, segment, skeleton, route, refine), and back again (render)."""

from typing import TYPE_CHECKING

from imaging.reading import read_scan
from imaging.render import Microscope, render_scan
from imaging.scan import Scan
from imaging.settings import TraceSettings
from resources.exports import on_demand

if TYPE_CHECKING:
    from imaging.levelling import level
    from imaging.tracing import trace_scan

__all__ = ["Microscope", "Scan", "TraceSettings", "level", "read_scan", "render_scan", "trace_scan"]

__getattr__ = on_demand(__name__, level="levelling", trace_scan="tracing")
