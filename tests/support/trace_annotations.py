"""Real scans with their publishers' annotations, and what it means for a trace to agree with those."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from skimage.graph import pixel_graph
from skimage.morphology import skeletonize

from contours.contour import Contour
from imaging import Scan, read_scan
from imaging.filters import NEIGHBOURS
from imaging.tracing.trace_results import Trace

MASK_PIXEL_NM = 1.465
_NEAR_NM = 6 * MASK_PIXEL_NM
_COVERED = 0.92
_LENGTH_ERROR = 0.18
_FREE_NM, _SHORTEST_BOUND_NM = (125, 185), 75
_EDGE_PX = 8


@dataclass(frozen=True)
class Masked:
    """One unbranched molecule of a published mask."""

    skeleton: Contour
    nucleosomes: int

    def nearby(self, traces: Sequence[Trace]) -> list[Trace]:
        """The traces that run along a fifth of it or more."""
        box = self.skeleton.xy_nm.min(axis=0), self.skeleton.xy_nm.max(axis=0)
        return [
            trace
            for trace in traces
            if (trace.contour.xy_nm.max(axis=0) > box[0] - _NEAR_NM).all()
            and (trace.contour.xy_nm.min(axis=0) < box[1] + _NEAR_NM).all()
            and _share_near(self.skeleton, trace.contour) > 0.2
        ]

    def is_traced_by(self, trace: Trace) -> bool:
        """The trace covers the skeleton, keeps to it, and has its length."""
        ours, theirs = trace.contour, self.skeleton
        return (
            min(_share_near(theirs, ours), _share_near(ours, theirs)) >= _COVERED
            and abs(ours.length_nm / theirs.length_nm - 1) <= _LENGTH_ERROR
        )


def _share_near(line: Contour, other: Contour) -> float:
    gaps_nm, _ = KDTree(other.resampled(1).xy_nm).query(line.resampled(1).xy_nm)
    return float(np.mean(gaps_nm <= _NEAR_NM))


def masked_scans(scans: Path) -> Iterator[tuple[Scan, list[Masked]]]:
    """Short DNA and nucleosomes, from VincentStimper/AFM-Image-Segmentation."""
    folder = scans / "annotated" / "masks"
    for labels in sorted(folder.glob("*_label_dna.png")):
        name = labels.name.replace("label_dna", "original")
        picture = folder / name if (folder / name).exists() else scans / "dna" / name
        dna, protein = (
            np.asarray(Image.open(labels.with_name(labels.name.replace("dna", kind))).convert("L")) > 127
            for kind in ("dna", "nucleosome")
        )
        yield read_scan(picture, pixel_size_nm=MASK_PIXEL_NM), list(_masked_molecules(dna, protein))


def _masked_molecules(dna: np.ndarray, protein: np.ndarray) -> Iterator[Masked]:
    labels, _ = ndimage.label(dna | protein, NEIGHBOURS)
    for label, box in enumerate(ndimage.find_objects(labels), 1):
        corner, far = np.array([(span.start, span.stop) for span in box]).T
        own = labels[box] == label
        line = _unbranched(own)
        if line is None or min(*corner, *(labels.shape - far)) < _EDGE_PX:
            continue
        skeleton = Contour((line + corner + 0.5)[:, ::-1] * MASK_PIXEL_NM)
        nucleosomes = ndimage.label(own & protein[box], NEIGHBOURS)[1]
        shortest_nm = _SHORTEST_BOUND_NM if nucleosomes else _FREE_NM[0]
        if nucleosomes <= 1 and shortest_nm <= skeleton.length_nm <= _FREE_NM[1]:
            yield Masked(skeleton, nucleosomes)


def _unbranched(mask: np.ndarray) -> np.ndarray | None:
    """The skeleton's longest path (n, 2), smoothed, or None if more than a short spur lies off it."""
    skeleton = skeletonize(np.pad(mask, 1))[1:-1, 1:-1]
    if skeleton.sum() < 20:
        return None
    graph, nodes = pixel_graph(skeleton, connectivity=2)
    first = int(np.argmax(dijkstra(graph, indices=0)))
    distances, before = dijkstra(graph, indices=first, return_predecessors=True)
    path = [int(np.argmax(distances))]
    while path[-1] != first:
        path.append(before[path[-1]])
    pixels = np.column_stack(np.unravel_index(nodes, skeleton.shape)).astype(float)
    if KDTree(pixels[path]).query(pixels)[0].max() > 3:
        return None
    line = ndimage.gaussian_filter1d(pixels[path], 1.5, axis=0, mode="nearest")
    line[[0, -1]] = pixels[[path[0], path[-1]]]
    return line


@dataclass(frozen=True)
class Boxed:
    """The published box around one plasmid: its corners (2,) in nm."""

    low_nm: np.ndarray
    high_nm: np.ndarray

    def overlap(self, trace: Trace) -> float:
        """Of this box and the trace's own: their intersection over their union."""
        low, high = trace.contour.xy_nm.min(axis=0), trace.contour.xy_nm.max(axis=0)
        shared = np.maximum(np.minimum(high, self.high_nm) - np.maximum(low, self.low_nm), 0).prod()
        return float(shared / ((high - low).prod() + (self.high_nm - self.low_nm).prod() - shared))

    def holds(self, trace: Trace) -> bool:
        points = trace.contour.xy_nm
        return bool(((points > self.low_nm) & (points < self.high_nm)).all(axis=1).mean() > 0.5)


def boxed_scans(scans: Path) -> Iterator[tuple[str, Scan, list[Boxed]]]:
    """Plasmids on a grainy ground, from JSotres/Autonomous_AFM_Imaging_DNA. None at the edge counts."""
    folder = scans / "annotated" / "plasmids"
    boxes = json.loads((folder.parent / "plasmids.json").read_text(encoding="utf-8"))
    for row in (folder / "scales.csv").read_text(encoding="utf-8").split()[1:]:
        name, width_nm = row.split(",")
        with Image.open(folder / name) as picture:
            scan = read_scan(folder / name, pixel_size_nm=float(width_nm) / picture.width)
        size_nm = np.array([scan.width_nm, scan.height_nm])
        shares = [(box[0] - box[1] / 2, box[0] + box[1] / 2) for box in np.reshape(boxes[name], (-1, 2, 2))]
        inner = [(low, high) for low, high in shares if low.min() > 0.01 and high.max() < 0.99]
        yield name, scan, [Boxed(low * size_nm, high * size_nm) for low, high in inner]
