"""The release number, recorded in every run and report."""

__version__ = "2.0.0"
