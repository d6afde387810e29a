"""Tracing many scans into a project."""
