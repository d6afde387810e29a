"""The saved study: scans, conditions, molecules, marks and edits, and batch tracing into it."""

from project import edits
from project.batch import trace_project
from project.export import write_tables
from project.project import Project
from project.records import Change, Condition, Molecule, ScanRecord

__all__ = [
    "Change", "Condition", "Molecule", "Project", "ScanRecord", "edits", "trace_project", "write_tables",
]  # fmt: skip
