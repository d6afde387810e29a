"""From a file to contours (read, level, segment, skeleton, route, refine), and back again (render)."""

from imaging.scan import Scan

__all__ = ["Scan"]
