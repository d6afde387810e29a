"""A flower: petals that leave one centre and come back to it, all turning the same way."""

import math

from common.jit import compiled, inner
from contours.contour import Floats
from contours.kernel.strand import ARC, SAME_NM, X, Y, nearest_between, point_at, swept_area


@compiled()
def find_visits(
    strand: Floats, x: float, y: float, radius_nm: float, min_petal_nm: float, visits: Floats
) -> int:
    """Writes the arcs at which the strand enters and leaves a disc into `visits` (n, 2); gives their number.

    An excursion too short for a petal, measured from the centre and back, does not end a visit.
    """
    count, shortest_out = 0, max(1e-3, min_petal_nm - 2 * radius_nm)
    last, rim = strand.shape[1] - 1, radius_nm * radius_nm
    squared_next = (x - strand[X, 0]) ** 2 + (y - strand[Y, 0]) ** 2
    for i in range(last):
        squared, squared_next = squared_next, (x - strand[X, i + 1]) ** 2 + (y - strand[Y, i + 1]) ** 2
        step = strand[ARC, i + 1] - strand[ARC, i]
        # Only a segment that meets the rim or is an end matters. A chord has no point nearer than this.
        outside = min(squared, squared_next) - step * step / 4 > rim
        if outside | ((max(squared, squared_next) < rim) & (i > 0) & (i < last - 1)):
            continue
        along = (squared - squared_next + step * step) / (2 * step) if step > SAME_NM else 0.0
        half_chord_squared = rim - squared + along * along
        half_chord = math.sqrt(max(0.0, half_chord_squared))
        enters, leaves = max(0.0, along - half_chord), min(step, along + half_chord)
        if half_chord_squared > 0 and enters <= leaves:
            if count == 0 or (
                squared >= rim and strand[ARC, i] + enters - visits[count - 1, 1] > shortest_out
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


@inner
def _has_other_loop(found: Floats, crossings: int, visits: Floats, count: int) -> bool:
    """Whether some loop lies wholly in a tail or in a petal."""
    for crossing in range(crossings):
        visited = False
        for visit in range(count):
            visited |= (visits[visit, 1] >= found[crossing, 0]) & (visits[visit, 0] <= found[crossing, 1])
        if not visited:
            return True
    return False


@inner
def find_flower(
    strand: Floats, found: Floats, crossings: int, radius_nm: float, min_petal_nm: float, visits: Floats
) -> tuple[int, float, float, float, float]:
    """Petals (0 for no flower), the centre's x and y, and the length of each tail.

    The centre is the crossing with most petals, and of those the one that the visits pass closest.
    """
    smallest_nm, smallest_arc = math.inf, 0.0
    for crossing in range(crossings):
        if found[crossing, 1] - found[crossing, 0] < smallest_nm:
            smallest_nm, smallest_arc = found[crossing, 1] - found[crossing, 0], found[crossing, 0]
    loop_x, loop_y = point_at(strand, smallest_arc)
    petals, best_spread = 0, math.inf
    centre_x = centre_y = enters = leaves = math.nan
    for candidate in range(crossings):
        x, y = point_at(strand, found[candidate, 0])
        other_x, other_y = point_at(strand, found[candidate, 1])
        x, y = (x + other_x) / 2, (y + other_y) / 2  # The passes of a merged crossing lie a little apart.
        # Every loop must reach the centre. This rules out most of a long molecule at once.
        if (x - loop_x) ** 2 + (y - loop_y) ** 2 > (radius_nm + (smallest_nm + min_petal_nm) / 2) ** 2:
            continue
        count = find_visits(strand, x, y, radius_nm, min_petal_nm, visits)
        if count < max(3, petals + 1) or _has_other_loop(found, crossings, visits, count):
            continue
        spread = 0.0
        for visit in range(count):
            spread += nearest_between(strand, x, y, visits[visit, 0], visits[visit, 1])[1]
        if count - 1 == petals and spread >= best_spread:
            continue
        turns = 0
        for visit in range(count - 1):
            turns += swept_area(strand, visits[visit, 1], visits[visit + 1, 0], x, y) > 0
        if turns == 0 or turns == count - 1:
            petals, best_spread, centre_x, centre_y = count - 1, spread, x, y
            enters, leaves = visits[0, 0], visits[count - 1, 1]
    head, tail = tail_lengths(strand[ARC, -1], enters, leaves, radius_nm) if petals else (math.nan, math.nan)
    return petals, centre_x, centre_y, head, tail
