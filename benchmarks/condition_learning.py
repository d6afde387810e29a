"""What learning from a whole condition gains in a batch: python -m benchmarks.condition_learning

Each set is traced as one condition, and again with every scan in a condition of its own.
"""

import shutil
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

from contours.measures import Kind, Status
from imaging import read_scan
from imaging.render import write_gsf
from project import Project, particles_on
from project.batch.trace_folder import trace_files

SCANS = Path(__file__).resolve().parents[2] / "shared" / "scans"
_DIRTY = ("dna/den_good_lf.tif", "faults/tracing/fragments_accepted.png")
_DIRTY_PIXEL_NM, _TILE_PX = 2.344, 426
_WHOLE_NM = (185, 245)
"""660 bp is 224 nm, and these scans' clear molecules trace to about 215."""
_WRAPPED_NM = 40
"""A molecule may look this much shorter for each nucleosome on it."""


def _dirty_tiles(folder: Path) -> list[Path]:
    """Real scans of 660 bp, cut into squares of 1 µm that each hold only a few molecules."""
    paths = []
    for name in _DIRTY:
        scan = read_scan(SCANS / name, pixel_size_nm=_DIRTY_PIXEL_NM)
        for top, left in product(*(range(0, size - _TILE_PX + 1, _TILE_PX) for size in scan.heights.shape)):
            paths.append(folder / f"{Path(name).stem}-{top}-{left}.gsf")
            write_gsf(replace(scan, heights=scan.heights[top:, left:][:_TILE_PX, :_TILE_PX]), paths[-1])
    return paths


def _fragments(project: Project) -> str:
    are_whole = [
        _WHOLE_NM[0] - _WRAPPED_NM * len(particles_on(molecule, scan))
        < molecule.measures.length_nm
        < _WHOLE_NM[1]
        for scan in project.scans()
        for molecule in project.molecules(scan_id=scan.id)
        if molecule.status is Status.ACCEPTED
    ]
    return f"{sum(are_whole)} whole and {are_whole.count(False)} other traces accepted"


def _rings(project: Project) -> str:
    molecules = project.molecules()
    return f"{sum(each.measures.kind is Kind.CIRCULAR for each in molecules)} of {len(molecules)} circular"


def _compare(name: str, paths: Sequence[Path], score: Callable[[Project], str]) -> None:
    cells = [name]
    for is_pooled in (False, True):
        with tempfile.TemporaryDirectory() as scratch:
            for path in paths:
                folder = Path(scratch, "scans", "all" if is_pooled else path.stem)
                folder.mkdir(parents=True, exist_ok=True)
                shutil.copy(path, folder)
            trace_files(Path(scratch, "scans"), Path(scratch, "out"), jobs=1)
            with Project.open(Path(scratch, "out")) as project:
                cells.append(score(project))
                again = sum(bool(scan.learning and scan.learning.is_guided) for scan in project.scans())
    print(f"| {' | '.join(cells)} | {again} of {len(paths)} |", flush=True)


def main() -> None:
    if not SCANS.is_dir():
        sys.exit("The public reference data is not at ../shared.")
    print("| scans | each alone | as one condition | traced twice |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as tiles:
        _compare("real, dirty, 660 bp", _dirty_tiles(Path(tiles)), _fragments)
    for folder in sorted((SCANS / "experiment").iterdir()):
        _compare(f"synthetic, linear, {folder.name}", sorted(folder.glob("*.gsf")), _rings)


if __name__ == "__main__":
    main()
