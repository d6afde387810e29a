"""Densities, chain curves and tests."""
