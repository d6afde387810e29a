"""A flower: petals that leave one centre and come back to it, all turning the same way."""

import math

from contours.contour import Floats
from contours.kernel.strand import ARC, SAME_NM, X, Y, nearest_between, point_at, swept_area
from resources.compiling import compiled


@compiled()
def find_visits(
    strand: Floats, x: float, y: float, radius_nm: float, min_petal_nm: float, visits: Floats
) -> int:
    """Writes the arcs at which the strand enters and leaves a disc into `visits` (n, 2); gives their number.

    An excursion too short for a petal, measured from the centre and back, does not end a visit.
    """
    count = 0
    for i in range(strand.shape[1] - 1):
        dx, dy, step = x - strand[X, i], y - strand[Y, i], strand[ARC, i + 1] - strand[ARC, i]
        squared = dx * dx + dy * dy
        if squared > (radius_nm + step) ** 2 or step == 0:
            continue
        along = (dx * (strand[X, i + 1] - strand[X, i]) + dy * (strand[Y, i + 1] - strand[Y, i])) / step
        half_chord = math.sqrt(max(0.0, radius_nm * radius_nm - squared + along * along))
        enters, leaves = max(0.0, along - half_chord), min(step, along + half_chord)
        if enters < leaves:
            if count == 0 or strand[ARC, i] + enters - visits[count - 1, 1] > max(
                1e-3, min_petal_nm - 2 * radius_nm
            ):
                visits[count, 0] = strand[ARC, i] + enters
                count += 1
            visits[count - 1, 1] = strand[ARC, i] + leaves
    return count


@compiled()
def tail_lengths(
    length_nm: float, enters_nm: float, leaves_nm: float, radius_nm: float
) -> tuple[float, float]:
    """From each end to the centre: along the strand to the rim, then straight in. 0 for an end inside."""
    return (
        enters_nm + radius_nm if enters_nm > SAME_NM else 0.0,
        length_nm - leaves_nm + radius_nm if leaves_nm < length_nm - SAME_NM else 0.0,
    )


@compiled()
def find_flower(
    strand: Floats, found: Floats, crossings: int, radius_nm: float, min_petal_nm: float, visits: Floats
) -> tuple[int, float, float, float, float]:
    """Petals (0 for no flower), the centre's x and y, and the length of each tail."""
    petals, best_spread = 0, math.inf
    centre_x = centre_y = head = tail = math.nan
    for candidate in range(crossings):
        x, y = point_at(strand, found[candidate, 0])
        count = find_visits(strand, x, y, radius_nm, min_petal_nm, visits)
        if count < max(3, petals + 1):
            continue
        whole = True
        for crossing in range(crossings):
            visit = 0
            while visit < count and visits[visit, 1] < found[crossing, 0]:
                visit += 1
            if visit == count or found[crossing, 1] < visits[visit, 0]:
                whole = False
                break
        if not whole:
            continue
        turns, spread = 0, 0.0
        for visit in range(count - 1):
            turns += 1 if swept_area(strand, visits[visit, 1], visits[visit + 1, 0], x, y) > 0 else -1
        if abs(turns) < count - 1:
            continue
        for visit in range(count):
            spread += nearest_between(strand, x, y, visits[visit, 0], visits[visit, 1])[1]
        if count - 1 > petals or spread < best_spread:
            petals, best_spread, centre_x, centre_y = count - 1, spread, x, y
            head, tail = tail_lengths(strand[ARC, -1], visits[0, 0], visits[count - 1, 1], radius_nm)
    return petals, centre_x, centre_y, head, tail
