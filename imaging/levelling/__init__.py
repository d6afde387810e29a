"""Removes tilt, bow, row offsets, scars and hum. Start at `flatten`."""
