"""The compiled steps of fitting: draw strands as a microscope would, and move them towards the heights.

Lengths are in pixels of the image, heights in strand heights, and points are (row, column).
Energies are negative log probabilities.
"""

import math

import numpy as np

from resources.compiling import compiled

_REACH_SIGMAS = 2.75
_FOLD_RAD = 2.0
TILE = 8


@compiled(fastmath=True)
def _norm(y: float, x: float) -> float:
    return math.sqrt(y * y + x * x)


@compiled(fastmath=True)
def _bell(squared_sigmas: float) -> float:
    """exp(-x / 2) to 0.005, several times faster."""
    value = 1 - squared_sigmas / 128
    for _ in range(6):
        value *= value
    return value


@compiled(fastmath=True)
def evenly_spaced(points: np.ndarray, closed: bool, step: float) -> np.ndarray:
    """Points about `step` apart on a cubic through the given ones: chords would shrink every bend."""
    n = len(points)
    segments = n if closed else n - 1
    arcs = np.zeros(segments + 1)
    for i in range(segments):
        j = (i + 1) % n
        arcs[i + 1] = arcs[i] + _norm(points[j, 0] - points[i, 0], points[j, 1] - points[i, 1]) + 1e-9
    steps = max(4, int(arcs[segments] / step + 0.5))
    even = np.empty((steps + 1 - closed, 2))
    i = 0
    for k in range(len(even)):
        arc = arcs[segments] * k / steps
        while i < segments - 1 and arcs[i + 1] < arc:
            i += 1
        t = (arc - arcs[i]) / (arcs[i + 1] - arcs[i])
        for axis in range(2):
            a, b = points[i, axis], points[(i + 1) % n, axis]
            even[k, axis] = a + t * (b - a)
            if closed or 0 < i < n - 2:
                before, after = points[i - 1, axis], points[(i + 2) % n, axis]
                even[k, axis] -= t * (1 - t) / 2 * ((1 - t) * (before - 2 * a + b) + t * (a - 2 * b + after))
    return even


@compiled()
def respaced(
    points: np.ndarray, bounds: np.ndarray, lines: np.ndarray, step: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Several lines laid end to end, `evenly_spaced`: their points, new bounds and segments (n, 4)."""
    parts, stops = [], np.zeros(len(bounds), np.int64)
    for i in range(len(lines)):
        parts.append(evenly_spaced(points[bounds[i] : bounds[i + 1]], lines[i, 1] > 0, step))
        stops[i + 1] = stops[i] + len(parts[i])
    even, segments, count = np.empty((stops[-1], 2)), np.empty((stops[-1], 4)), 0
    for i in range(len(lines)):
        part = parts[i]
        for k in range(len(part)):
            for axis in range(2):
                even[stops[i] + k, axis] = segments[count, axis] = part[k, axis]
                segments[count, 2 + axis] = part[(k + 1) % len(part), axis]
            count += k < len(part) - 1 or lines[i, 1] > 0
    return even, stops, segments[:count]


@compiled(fastmath=True)
def draw(
    segments: np.ndarray, sigma: float, layers: np.ndarray, owner: np.ndarray, spans: np.ndarray
) -> None:
    """Fills `layers` (2, rows, cols) from segments (n, 4), and `owner` with each pixel's nearest, or -1.

    The first layer is what a tip feels of the nearest strand. The second is the sum over all strands,
    which exceeds it where they overlap. `spans` (rows, tiles) marks the stretches of each row that are drawn
    on, so that a thin line on a large patch costs little.
    """
    reach = _REACH_SIGMAS * sigma
    rows, cols = owner.shape
    across = np.empty(cols)
    for row in range(rows):
        for tile in range(spans.shape[1]):
            if spans[row, tile]:
                spans[row, tile] = False
                for col in range(TILE * tile, min(TILE * tile + TILE, cols)):
                    layers[0, row, col], layers[1, row, col], owner[row, col] = 0.0, 0.0, -1
    for i in range(len(segments)):
        y, x = segments[i, 0], segments[i, 1]
        dy, dx = segments[i, 2] - y, segments[i, 3] - x
        squared_length = dy * dy + dx * dx + 1e-12
        inverse = 1 / squared_length
        left, right = max(0, int(x + dx / 2 - reach + 1)), min(cols, int(x + dx / 2 + reach + 1))
        for col in range(left, right):
            across[col] = _bell(((col - x - dx / 2) / sigma) ** 2)
        for row in range(max(0, int(y + dy / 2 - reach + 1)), min(rows, int(y + dy / 2 + reach + 1))):
            mass = _bell(((row - y - dy / 2) / sigma) ** 2)
            mass *= math.sqrt(squared_length / (2 * math.pi)) / sigma
            for tile in range(left // TILE, (right - 1) // TILE + 1):
                spans[row, tile] = True
            for col in range(left, right):
                layers[1, row, col] += mass * across[col]
                t = min(max(((row - y) * dy + (col - x) * dx) * inverse, 0.0), 1.0)
                nearness = reach * reach - (row - y - t * dy) ** 2 - (col - x - t * dx) ** 2
                if nearness > layers[0, row, col]:
                    layers[0, row, col], owner[row, col] = nearness, i
    for row in range(rows):
        for tile in range(spans.shape[1]):
            for col in range(TILE * tile, min(TILE * tile + TILE, cols) if spans[row, tile] else 0):
                if owner[row, col] >= 0:
                    layers[0, row, col] = _bell((reach * reach - layers[0, row, col]) / sigma**2)


@compiled(fastmath=True)
def pull(
    segments: np.ndarray, sigma: float, stacking: float, outlier: float, image: np.ndarray,
    layers: np.ndarray, owner: np.ndarray, spans: np.ndarray, forces: np.ndarray,
) -> float:  # fmt: skip
    """How much worse than bare substrate the drawn strands explain `image` (heights and weights).

    Adds to `forces` (n, 2, 5), for both ends of each segment: the force (2), the stiffness across and along
    the strand, and the gain from lengthening it. Overwrites the second layer.
    """
    rows, cols = owner.shape
    energy = 0.0
    for row, tile in np.ndindex(spans.shape):
        for col in range(TILE * tile, min(TILE * tile + TILE, cols) if spans[row, tile] else 0):
            i = owner[row, col]
            felt, extra = layers[0, row, col], max(layers[1, row, col] - layers[0, row, col], 0.0)
            layers[1, row, col] = 0.0
            if i < 0:
                continue
            height, weight = image[0, row, col], image[1, row, col]
            error = height - felt - stacking * extra
            softened = math.sqrt(1 + (error / outlier) ** 2)
            energy += weight * outlier**2 * (softened - math.sqrt(1 + (height / outlier) ** 2))
            weight /= softened
            share = stacking * min(extra / 0.1, 1.0)
            layers[1, row, col] = weight * error * share
            y, x = row - segments[i, 0], col - segments[i, 1]
            dy, dx = segments[i, 2] - segments[i, 0], segments[i, 3] - segments[i, 1]
            inverse = 1 / (dy * dy + dx * dx + 1e-12)
            t = min(max((y * dy + x * dx) * inverse, 0.0), 1.0)
            slope_y, slope_x = felt * (y - t * dy) / sigma**2, felt * (x - t * dx) / sigma**2
            for end in range(2):
                part = weight * (t if end else 1 - t)
                forces[i, end, 0] += part * error * (1 - share) * slope_y
                forces[i, end, 1] += part * error * (1 - share) * slope_x
                forces[i, end, 2] += part * (slope_y * dx - slope_x * dy) ** 2 * inverse
                forces[i, end, 3] += part * (slope_y * dy + slope_x * dx) ** 2 * inverse
    reach = _REACH_SIGMAS * sigma
    across = np.empty(cols)
    for i in range(len(segments)):
        y, x = (segments[i, 0] + segments[i, 2]) / 2, (segments[i, 1] + segments[i, 3]) / 2
        half = _norm(y - segments[i, 0], x - segments[i, 1])
        left, right = max(0, int(x - reach + 1)), min(cols, int(x + reach + 1))
        for col in range(left, right):
            across[col] = _bell(((col - x) / sigma) ** 2)
        gain = force_y = force_x = 0.0
        for row in range(max(0, int(y - reach + 1)), min(rows, int(y + reach + 1))):
            mass = _bell(((row - y) / sigma) ** 2) / (sigma * math.sqrt(2 * math.pi))
            for col in range(left, right):
                part = layers[1, row, col] * mass * across[col]
                gain += part
                force_y += part * (row - y)
                force_x += part * (col - x)
        for end in range(2):
            forces[i, end, 0] += force_y * half / sigma**2
            forces[i, end, 1] += force_x * half / sigma**2
            forces[i, end, 4] += gain
    return energy


@compiled(fastmath=True)
def move(
    points: np.ndarray, closed: bool, forces: np.ndarray, persistence: float, kink: float, damping: float,
    limit: float,
) -> float:  # fmt: skip
    """One Newton step of evenly spaced points along their normals, and of the ends along the strand.

    Gives the bending energy before the step. A bend dearer than `kink` is a kink, whose cost grows slowly;
    but DNA does not fold flat on itself.
    """
    n = len(points)
    segments = len(forces)
    # Columns: the matrix's diagonal and two upper bands, the right-hand side, and the tangent.
    system = np.zeros((n + 2, 6))
    bending = previous = 0.0
    for i in range(n):
        before, after = (i - 1) % n, (i + 1) % n
        inner = closed or 0 < i < n - 1
        if not inner:
            before, after = max(i - 1, 0), min(i + 1, n - 1)
        ay, ax = points[i, 0] - points[before, 0], points[i, 1] - points[before, 1]
        by, bx = points[after, 0] - points[i, 0], points[after, 1] - points[i, 1]
        chord = _norm(ay + by, ax + bx) + 1e-12
        system[i, 4], system[i, 5] = (ay + by) / chord, (ax + bx) / chord
        for end in range(2):
            j = (i - end) % n
            if j < segments:
                system[i, 0] += forces[j, end, 2]
                system[i, 3] += system[i, 4] * forces[j, end, 1] - system[i, 5] * forces[j, end, 0]
        step = (_norm(ay, ax) + _norm(by, bx)) / (2 if inner else 1) + 1e-9
        system[i, 0] = max(system[i, 0], damping * step)
        if inner:
            angle = math.atan2(ay * bx - ax * by, ay * by + ax * bx)
            softened = 1 + persistence * angle**2 / (2 * step * kink)
            bending += kink * math.log(softened) + 5 * max(abs(angle + previous) - _FOLD_RAD, 0.0)
            previous = angle
            spring = persistence / (step**3 * softened)
            system[before, 3] -= spring * step * angle
            system[i, 3] += 2 * spring * step * angle
            system[after, 3] -= spring * step * angle
            forces[i, 0, 2] = spring
    for i in range(0 if closed else 1, segments):
        spring = forces[i, 0, 2]
        # A circle's two corner entries are left out, and the diagonal doubled there to stay stable.
        seam = 2 if i == 0 or i == n - 1 else 1
        system[(i - 1) % n, 0] += seam * spring
        system[i, 0] += 4 * seam * spring
        system[(i + 1) % n, 0] += seam * spring
        if seam == 1:
            system[i - 1, 1] -= 2 * spring
            system[i, 1] -= 2 * spring
            system[i - 1, 2] += spring
    for i in range(n):
        for band in range(1, 3):
            factor = system[i, band] / system[i, 0]
            for other in range(band, 3):
                system[i + band, other - band] -= factor * system[i, other]
            system[i + band, 3] -= factor * system[i, 3]
    for i in range(n - 1, -1, -1):
        system[i, 3] -= system[i, 1] * system[i + 1, 3] + system[i, 2] * system[i + 2, 3]
        system[i, 3] /= system[i, 0]
    for end in range(0 if closed else 2):
        i, j, outward = end * (n - 1), end * (n - 2), 2 * end - 1
        room = 0.8 * _norm(points[j + 1, 0] - points[j, 0], points[j + 1, 1] - points[j, 1])
        force = outward * (system[i, 4] * forces[j, end, 0] + system[i, 5] * forces[j, end, 1])
        shift = (force + forces[j, end, 4]) / max(forces[j, end, 3], 2 * damping)
        for axis in range(2):
            points[i, axis] += outward * system[i, 4 + axis] * min(max(shift, -room), room)
    for i in range(n):
        shift = min(max(system[i, 3], -limit), limit)
        points[i, 0] -= shift * system[i, 5]
        points[i, 1] += shift * system[i, 4]
    return bending
