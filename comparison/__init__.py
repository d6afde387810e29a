"""Measured against simulated DNA: samples, densities, tests, fits, figures and the report."""
