"""Draws the toolkit-neutral plots of `comparison` on screen."""
