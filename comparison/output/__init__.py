"""Figures, tables, comparison.json and the report. Matplotlib is imported only once they are written."""

from comparison.output.write_folder import export

__all__ = ["export"]
