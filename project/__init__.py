"""The saved study: scans, conditions, molecules, marks and edits, and batch tracing into it."""

from project.batch import trace_project
from project.export import write_tables
from project.project import Project

__all__ = ["Project", "trace_project", "write_tables"]
