"""The light smoothing before a footprint is outlined, and what it does to noise and to a strand's width."""

SIDE_WEIGHT = 0.2
"""Of each neighbour of a pixel, along the rows and then down the columns."""
SMOOTHING_VARIANCE = 2 * SIDE_WEIGHT
"""In square pixels."""
NOISE_KEPT = 2 * SIDE_WEIGHT**2 + (1 - 2 * SIDE_WEIGHT) ** 2
"""The share of white noise that is left."""
