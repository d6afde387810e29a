"""Molecules whose geometry is known by construction, and synthetic scans of them."""

import numpy as np

from contours.contour import Contour
from imaging import Microscope, render_scan


def turtle(*pieces, start=(80, 80), heading_deg=20):
    """A strand from (length in nm, turn in degrees) pieces."""
    turns = np.concatenate([np.full(length, np.radians(turn) / length) for length, turn in pieces])
    steps = np.exp(1j * (np.radians(heading_deg) + np.cumsum(turns)))
    path = complex(*start) + np.concatenate([[0], np.cumsum(steps)])
    return Contour(np.column_stack([path.real, path.imag]))


def wavy(**placing):
    return turtle((60, 50), (70, -80), (70, 60), **placing)


def single_loop(**placing):
    """One right-angled crossing, with tails of about 50 and 80 nm and a loop of 121 nm."""
    return turtle((68, 0), (85, 270), (98, 0), **placing)


def ring(centre, radius_nm):
    angles = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    return Contour(np.add(centre, radius_nm * np.column_stack([np.cos(angles), np.sin(angles)])), closed=True)


def moved(contour, by):
    return Contour(contour.xy_nm + by, contour.closed)


def scan_of(*contours, width_nm=400, height_nm=300, seed=0, **microscope):
    return render_scan(
        contours, width_nm=width_nm, height_nm=height_nm, microscope=Microscope(**microscope), seed=seed
    )
