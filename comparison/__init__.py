"""Measured against simulated: samples, densities, tests, fits, figures and the report."""
