"""The compiled loops of `imaging.filters`, on C-ordered single-precision images.

Sums are kept in double precision and rounded after each axis, as SciPy's are. Each row is finished while it
is in the cache. Columns are counted with unsigned numbers, which lets the loops run on vectors.
"""

import numpy as np

from common.jit import compiled


@compiled()
def convolve(
    image: np.ndarray,
    rows_at: np.ndarray,
    cols_at: np.ndarray,
    down: np.ndarray,
    along: np.ndarray,
    total: np.ndarray,
    line: np.ndarray,
    out: np.ndarray,
) -> None:
    """`down` and `along` are halves of symmetric weights, the middle one first.

    `rows_at` and `cols_at` count through the image and a margin of the weights' reach on both sides.
    `total` (cols,) and `line` (len(cols_at),) are room to work in.
    """
    cols, above, left = np.uintp(image.shape[1]), len(down) - 1, len(along) - 1
    for row in range(len(image)):
        for col in range(cols):
            total[col] = image[row, col] * down[0]
        for step in range(above, 0, -1):
            upper, lower, weight = rows_at[row + above - step], rows_at[row + above + step], down[step]
            for col in range(cols):
                total[col] += (np.float64(image[upper, col]) + image[lower, col]) * weight
        for col in range(len(line)):
            line[col] = np.float32(total[cols_at[col]])
        for col in range(cols):
            total[col] = line[col + np.uintp(left)] * along[0]
        for step in range(left, 0, -1):
            before, after, weight = np.uintp(left - step), np.uintp(left + step), along[step]
            for col in range(cols):
                total[col] += (line[col + before] + line[col + after]) * weight
        for col in range(cols):
            out[row, col] = total[col]


@compiled()
def average(
    image: np.ndarray,
    rows_at: np.ndarray,
    cols_at: np.ndarray,
    total: np.ndarray,
    line: np.ndarray,
    out: np.ndarray,
) -> None:
    """The mean over a box that reaches as far as the margins of `rows_at` and `cols_at`.

    `total` (cols,) must be zero. It and `line` (cols,) are room to work in.
    """
    rows, cols = image.shape
    high, wide = len(rows_at) - rows + 1, len(cols_at) - cols + 1
    for place in range(len(rows_at)):
        entering = rows_at[place]
        for col in range(cols):
            total[col] += image[entering, col]
        row = place + 1 - high
        if row >= 0:
            leaving = rows_at[row]
            for col in range(cols):
                line[col] = np.float32(total[col] / high)
                total[col] -= image[leaving, col]
            running = 0.0
            for col in range(wide - 1):
                running += line[cols_at[col]]
            left = 0.0
            for col in range(cols):
                running += line[cols_at[np.uintp(col + wide - 1)]] - left
                out[row, col], left = running / wide, line[cols_at[col]]


@compiled()
def values_at(image: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Bilinear, at (n, 2) rows and columns. Beyond the edge, it is the edge's value."""
    rows, cols = image.shape
    found = np.empty(len(points))
    for i in range(len(points)):
        y, x = min(max(points[i, 0], 0.0), rows - 1.0), min(max(points[i, 1], 0.0), cols - 1.0)
        if y != y or x != x:
            found[i] = np.nan
            continue
        row, col = int(y), int(x)
        below, right = min(row + 1, rows - 1), min(col + 1, cols - 1)
        upper = image[row, col] + (x - col) * (image[row, right] - image[row, col])
        lower = image[below, col] + (x - col) * (image[below, right] - image[below, col])
        found[i] = upper + (y - row) * (lower - upper)
    return found
