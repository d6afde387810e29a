"""The release number, recorded in every run and report."""

__version__ = "1.0.0"
