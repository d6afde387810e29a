"""Which of a file's channels to read."""

import re
from collections.abc import Sequence

from imaging.reading.recording import MissingChannelError
from resources.units import nm_per_unit

_BEST_FIRST = (
    re.compile(r"height|topo|höhe|hauteur|altura"),
    re.compile(r"z[ _-]?(sens|axis|pos|detector|drive|piezo)|(?<![a-z])z(?![a-z])"),
)
# Several of these are calibrated in metres too.
_OTHER_SIGNAL = re.compile(
    r"ampl|phase|defl|error|friction|lateral|adhesion|deform|indent|dissipation|modulus|stiffness|potential"
    r"|current|freq|mask|(?<![a-z])mag(?![a-z])|(?<![a-z])dfl"
)
NOT_A_HEIGHT = len(_BEST_FIRST) + 1


def height_rank(name: str, unit: str = "") -> int:
    """Lower is likelier to be the topography. An empty unit is an unknown one."""
    name = name.casefold()
    rank = next((rank for rank, pattern in enumerate(_BEST_FIRST) if pattern.search(name)), len(_BEST_FIRST))
    if rank == 0 and "error" not in name and not (unit and nm_per_unit(unit) is None):
        # A height named after its mode, such as "Height (amplitude modulation)", yields to a plain one.
        return 1 if _OTHER_SIGNAL.search(name) else 0
    if _OTHER_SIGNAL.search(name):
        return NOT_A_HEIGHT
    if unit and nm_per_unit(unit) is None:
        return len(_BEST_FIRST) if rank == 0 and "error" not in name else NOT_A_HEIGHT
    return rank


def pick_channel(names: Sequence[str], wanted: str | None, ranks: Sequence[float] | None = None) -> int:
    """The index of `wanted` (its name in any case, or how only one name starts), else of the best height."""
    if wanted is None:
        ranks = [height_rank(name) for name in names] if ranks is None else ranks
        return min(range(len(names)), key=ranks.__getitem__)
    if wanted in names:
        return names.index(wanted)
    key, keys = _plain(wanted), [_plain(name) for name in names]
    if key in keys:
        return keys.index(key)
    starting = [index for index, name in enumerate(keys) if key and name.startswith(key)]
    if len(starting) == 1:
        return starting[0]
    problem = "several channels start with" if starting else "it has no channel"
    raise missing_channel(f"{problem} '{wanted}'", names)


def missing_channel(problem: str, names: Sequence[str]) -> MissingChannelError:
    listed = ", ".join(f"'{name}'" for name in names[:30]) + (" and more" if len(names) > 30 else "")
    error = MissingChannelError(f"{problem}. Its channels are {listed}; choose one with --channel.")
    error.channels = tuple(names)
    return error


def _plain(name: str) -> str:
    return "".join(name.casefold().split())
