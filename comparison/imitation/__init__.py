"""Simulated molecules of the same length, seen and selected in the same way as the measured ones."""
