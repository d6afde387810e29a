"""The compiled steps of fitting: draw strands as a microscope would, and move them towards the heights.

Lengths are in pixels of the image, heights in strand heights, and points are (row, column).
Energies are negative log probabilities. Pixels are counted with unsigned numbers, which index faster.
"""

import math

import numpy as np

from common.jit import compiled, inner

TILE = 8
OUTLIER = 0.27
"""A misfit beyond this costs in proportion and not by its square, since it may be dirt."""
_REACH_SIGMAS = 2.75
_KINK_ENERGY = 2.5
_FOLD_RAD, _FOLD_ENERGY = 2.0, 5.0
"""Two steps that turn by more than this cost so much for each further radian."""
_OVERLAP = 0.1
"""Below this extra height, a pixel is treated more and more as lying under one strand."""
_SETTLED = 0.1
_END_STRIDE = 0.8
"""The share of its segment by which an end may move in one step."""

_entry = compiled()


@inner
def _norm(y: float, x: float) -> float:
    return math.sqrt(y * y + x * x)


@inner
def _bell(squared_sigmas: float) -> float:
    """exp(-x / 2) to 0.005, several times faster."""
    value = 1 - squared_sigmas / 128
    for _ in range(6):
        value *= value
    return value


@inner
def _within(middle: float, reach: float, size: int) -> tuple[np.uintp, np.uintp]:
    return np.uintp(max(0, int(middle - reach + 1))), np.uintp(max(0, min(size, int(middle + reach + 1))))


@_entry
def evenly_spaced(points: np.ndarray, lines: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
    """Points about `step` apart on a cubic through the points, since chords would shrink every bend.

    `lines` (n, 2) holds each one's share of `points` and whether it is closed. It too is given anew.
    """
    arcs, counts, first, total = np.zeros((len(points), 1)), np.empty_like(lines), 0, 0
    for line in range(len(lines)):
        last, arc = first + lines[line, 0] - 1, 0.0
        for i in range(first, last + lines[line, 1]):
            j = i + 1 if i < last else first
            arc += _norm(points[j, 0] - points[i, 0], points[j, 1] - points[i, 1]) + 1e-9
            arcs[i, 0] = arc
        counts[line, 0], counts[line, 1] = max(4, int(arc / step + 0.5)) + 1 - lines[line, 1], lines[line, 1]
        first, total = last + 1, total + counts[line, 0]
    even, first, total = np.zeros((total, 2)), 0, 0
    for line in range(len(lines)):
        n, closed, i = lines[line, 0], lines[line, 1], 0
        spacing = arcs[first + n - 2 + closed, 0] / (counts[line, 0] - 1 + closed)
        for k in range(counts[line, 0]):
            while i < n - 2 + closed and arcs[first + i, 0] < k * spacing:
                i += 1
            start = arcs[first + i - 1, 0] if i else 0.0
            t = (k * spacing - start) / (arcs[first + i, 0] - start)
            j = i + 1 if i + 1 < n else 0
            for axis in range(2):
                a, b = points[first + i, axis], points[first + j, axis]
                even[total + k, axis] = a + t * (b - a)
                if closed or 0 < i < n - 2:
                    before = points[first + (i - 1 if i else n - 1), axis]
                    after = points[first + (j + 1 if j + 1 < n else 0), axis]
                    bulge = (1 - t) * (before - 2 * a + b) + t * (a - 2 * b + after)
                    even[total + k, axis] -= t * (1 - t) / 2 * bulge
        first, total = first + n, total + counts[line, 0]
    return even, counts


@_entry
def draw(
    points: np.ndarray,
    lines: np.ndarray,
    sigma: float,
    layers: np.ndarray,
    owner: np.ndarray,
    spans: np.ndarray,
) -> np.ndarray:
    """Fills `layers` (2, rows, cols), and `owner` with each pixel's nearest segment, or -1.

    The first layer is what a tip feels of the nearest strand. The second is the sum over all strands,
    which exceeds it where they overlap. `spans` (rows, tiles) marks the stretches of each row that are drawn
    on, so that a thin line on a large patch costs little. Gives the segment (n, 5) that leaves each point:
    its middle (2), direction (2) and half length, which is 0 at a line's last point.
    """
    reach, sharpness = _REACH_SIGMAS * sigma, 1 / sigma**2
    rows, cols = owner.shape
    felt, summed = layers[0], layers[1]
    segments, across, first = np.zeros((len(points), 5)), np.zeros((cols, 1)), 0
    for row in range(np.uintp(rows)):
        for tile in range(spans.shape[1]):
            if spans[row, tile]:
                spans[row, tile] = False
                for col in range(np.uintp(TILE * tile), np.uintp(min(TILE * tile + TILE, cols))):
                    felt[row, col], summed[row, col], owner[row, col] = 0.0, 0.0, -1
    for line in range(len(lines)):
        last = first + lines[line, 0] - 1
        for i in range(first, last + lines[line, 1]):
            j = i + 1 if i < last else first
            y, x = (points[i, 0] + points[j, 0]) / 2, (points[i, 1] + points[j, 1]) / 2
            half = _norm(y - points[i, 0], x - points[i, 1]) + 1e-9
            down, along = (y - points[i, 0]) / half, (x - points[i, 1]) / half
            segments[i, 0], segments[i, 1], segments[i, 2], segments[i, 3] = y, x, down, along
            segments[i, 4] = half
            (top, bottom), (left, right) = _within(y, reach, rows), _within(x, reach, cols)
            for col in range(left, right):
                across[col, 0] = _bell((col - x) ** 2 * sharpness) * half * math.sqrt(2 * sharpness / math.pi)
            for row in range(top, bottom):
                dy = row - y
                mass = _bell(dy * dy * sharpness)
                for tile in range(int(left) // TILE, (int(right) - 1) // TILE + 1):
                    spans[row, tile] = True
                for col in range(left, right):
                    dx = col - x
                    summed[row, col] += mass * across[col, 0]
                    beyond = max(abs(dy * down + dx * along) - half, 0.0)
                    nearness = reach * reach - (dy * along - dx * down) ** 2 - beyond * beyond
                    nearer = nearness > felt[row, col]
                    owner[row, col] = i if nearer else owner[row, col]
                    felt[row, col] = nearness if nearer else felt[row, col]
        first = last + 1
    for row in range(np.uintp(rows)):
        for tile in range(spans.shape[1]):
            if spans[row, tile]:
                for col in range(np.uintp(TILE * tile), np.uintp(min(TILE * tile + TILE, cols))):
                    height = _bell((reach * reach - felt[row, col]) * sharpness)
                    felt[row, col] = height if owner[row, col] >= 0 else 0.0
    return segments


@inner
def _pull(
    segments: np.ndarray,
    sigma: float,
    stacking: float,
    image: np.ndarray,
    layers: np.ndarray,
    owner: np.ndarray,
    spans: np.ndarray,
    forces: np.ndarray,
) -> float:
    """How much worse than bare substrate the drawn strands explain `image`: heights, weights, bare misfit.

    Adds to `forces` (n, 2, 5), for both ends of each segment: the force (2), the stiffness across and along
    the strand, and the gain from lengthening it. Overwrites the second layer.
    """
    reach, sharpness = _REACH_SIGMAS * sigma, 1 / sigma**2
    rows, cols = owner.shape
    energy = 0.0
    for row in range(np.uintp(rows)):
        for tile in range(spans.shape[1]):
            if not spans[row, tile]:
                continue
            for col in range(np.uintp(TILE * tile), np.uintp(min(TILE * tile + TILE, cols))):
                felt, extra = layers[0, row, col], max(layers[1, row, col] - layers[0, row, col], 0.0)
                layers[1, row, col] = 0.0
                if owner[row, col] < 0:
                    continue
                i = np.uintp(owner[row, col])
                error = image[0, row, col] - felt - stacking * extra
                softened = math.sqrt(1 + error * error * OUTLIER**-2)
                energy += image[1, row, col] * OUTLIER**2 * (softened - image[2, row, col])
                weight, share = image[1, row, col] / softened, stacking * min(extra * (1 / _OVERLAP), 1.0)
                layers[1, row, col] = weight * error * share
                y, x = row - segments[i, 0], col - segments[i, 1]
                down, along, half = segments[i, 2], segments[i, 3], segments[i, 4]
                foot = min(max(y * down + x * along, -half), half)
                slope_y, slope_x = felt * sharpness * (y - foot * down), felt * sharpness * (x - foot * along)
                t = 0.5 + 0.5 * foot / half
                for end in range(2):
                    part = weight * (t if end else 1 - t)
                    forces[i, end, 0] += part * error * (1 - share) * slope_y
                    forces[i, end, 1] += part * error * (1 - share) * slope_x
                    forces[i, end, 2] += part * (slope_y * along - slope_x * down) ** 2
                    forces[i, end, 3] += part * (slope_y * down + slope_x * along) ** 2
    across = np.zeros((cols, 1))
    for segment in range(len(segments)):
        y, x, half = segments[segment, 0], segments[segment, 1], segments[segment, 4]
        (top, bottom), (left, right) = _within(y, reach, rows), _within(x, reach, cols)
        for col in range(left, right):
            across[col, 0] = _bell((col - x) ** 2 * sharpness)
        gain = force_y = force_x = 0.0
        for row in range(top, bottom):
            total = moment = 0.0
            for col in range(left, right):
                part = layers[1, row, col] * across[col, 0]
                total += part
                moment += part * (col - x)
            mass = _bell((row - y) ** 2 * sharpness) * math.sqrt(sharpness / (2 * math.pi))
            gain += mass * total
            force_y += mass * total * (row - y)
            force_x += mass * moment
        for end in range(2):
            forces[segment, end, 0] += force_y * half * sharpness
            forces[segment, end, 1] += force_x * half * sharpness
            forces[segment, end, 4] += gain
    return energy


@inner
def _move(
    points: np.ndarray,
    closed: bool,
    forces: np.ndarray,
    persistence: float,
    damping: float,
    limit: float,
) -> float:
    """One Newton step of evenly spaced points along their normals, and of the ends along the strand.

    Gives the bending energy before the step. A bend dearer than `_KINK_ENERGY` is a kink, whose cost grows
    slowly; but DNA does not fold flat on itself.
    """
    n = len(points)
    segments = len(forces)
    # Columns: the matrix's diagonal and two upper bands, the right-hand side, and the tangent.
    system = np.zeros((n + 2, 6))
    bending = previous = 0.0
    for i in range(n):
        before, after = i - 1 if i else n - 1, i + 1 if i + 1 < n else 0
        inner = closed or 0 < i < n - 1
        if not inner:
            before, after = max(i - 1, 0), min(i + 1, n - 1)
        ay, ax = points[i, 0] - points[before, 0], points[i, 1] - points[before, 1]
        by, bx = points[after, 0] - points[i, 0], points[after, 1] - points[i, 1]
        chord = _norm(ay + by, ax + bx) + 1e-12
        system[i, 4], system[i, 5] = (ay + by) / chord, (ax + bx) / chord
        for end in range(2):
            j = i - end if i >= end else n - 1
            if j < segments:
                system[i, 0] += forces[j, end, 2]
                system[i, 3] += system[i, 4] * forces[j, end, 1] - system[i, 5] * forces[j, end, 0]
        step = (_norm(ay, ax) + _norm(by, bx)) / (2 if inner else 1) + 1e-9
        system[i, 0] = max(system[i, 0], damping * step)
        if inner:
            angle = math.atan2(ay * bx - ax * by, ay * by + ax * bx)
            softened = 1 + persistence * angle**2 / (2 * step * _KINK_ENERGY)
            bending += _KINK_ENERGY * math.log(softened) + _FOLD_ENERGY * max(
                abs(angle + previous) - _FOLD_RAD, 0.0
            )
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
        system[i - 1 if i else n - 1, 0] += seam * spring
        system[i, 0] += 4 * seam * spring
        system[i + 1 if i + 1 < n else 0, 0] += seam * spring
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
        room = _END_STRIDE * _norm(points[j + 1, 0] - points[j, 0], points[j + 1, 1] - points[j, 1])
        force = outward * (system[i, 4] * forces[j, end, 0] + system[i, 5] * forces[j, end, 1])
        shift = (force + forces[j, end, 4]) / max(forces[j, end, 3], 2 * damping)
        for axis in range(2):
            points[i, axis] += outward * system[i, 4 + axis] * min(max(shift, -room), room)
    for i in range(n):
        shift = min(max(system[i, 3], -limit), limit)
        points[i, 0] -= shift * system[i, 5]
        points[i, 1] += shift * system[i, 4]
    return bending


@_entry
def descend(
    points: np.ndarray,
    lines: np.ndarray,
    steps: int,
    hopeless: float,
    spacing: float,
    sigma: float,
    stacking: float,
    persistence: float,
    damping: float,
    limit: float,
    image: np.ndarray,
    layers: np.ndarray,
    owner: np.ndarray,
    spans: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray]:
    """The lowest energy met, with its points and lines.

    It stops once the energy has settled, or could not get below `hopeless` at its present pace.
    """
    lowest, best, best_lines, stalled = np.inf, points, lines, 0
    for step in range(steps):
        points, lines = evenly_spaced(points, lines, spacing)
        segments = draw(points, lines, sigma, layers, owner, spans)
        forces, before, first = np.zeros((len(points), 2, 5)), np.zeros(points.shape), 0
        for i in range(len(points)):
            before[i, 0], before[i, 1] = points[i, 0], points[i, 1]
        energy = _pull(segments, sigma, stacking, image, layers, owner, spans, forces)
        for line in range(len(lines)):
            last, closed = first + lines[line, 0], lines[line, 1] > 0
            energy += _move(
                points[first:last], closed, forces[first : last - 1 + closed], persistence, damping, limit
            )
            first = last
        pace = lowest - energy
        stalled = stalled + 1 if pace < _SETTLED else 0
        if pace > 0:
            lowest, best, best_lines = energy, before, lines
        if stalled == 2 or lowest - max(pace, 0.0) * (steps - 1 - step) > hopeless:
            break
    return lowest, best, best_lines
