"""The release number, recorded in every run and report."""

__version__ = "3.0.0"
