from .batch.run import trace_project
from .bound_particles import particles_on
from .export import write_tables
from .project import Project

__all__ = ["Project", "particles_on", "trace_project", "write_tables"]
