"""How well particles are found and measured, through tracing: python -m benchmarks.particles"""

import dataclasses
import math
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

from contours.particles import BoundParticle, bound_to, is_on
from imaging import Microscope, Scan, render_scan, trace_scan
from imaging.render import lay_out
from simulation import preset
from simulation.runs import molecule_contours
from tests.support.protein_scenes import protein_scene
from tests.support.trace_annotations import masked_scans

SCANS = Path(__file__).resolve().parents[2] / "shared" / "scans"
_BENDS_DEG = np.repeat([0, 30, 60, 90, 120], 6)
_SAME_PLACE_NM = 10


def _bound_in(scan: Scan) -> list[BoundParticle]:
    tracing = trace_scan(scan)
    return [
        bound
        for trace in tracing.molecules
        for bound in bound_to(
            trace.contour, [each for each in tracing.particles if is_on(trace.contour, each)]
        )
    ]


def _error(errors: list[float], digits: int = 1) -> str:
    return f"{np.mean(errors):+.{digits}f} ± {np.std(errors):.{digits}f}"


def _known_angles() -> None:
    print("| pixel, strand | arms | found | position, nm | bend, ° | tangent, ° | height, % | volume, % |")
    for pixel_nm, width_nm, persistence_nm in (
        (2, 8, math.inf),
        (3.9, 12, math.inf),
        (2, 8, 50),
        (3.9, 12, 50),
    ):
        scan, truths, volume_nm3 = protein_scene(
            _BENDS_DEG, pixel_nm=pixel_nm, width_nm=width_nm, persistence_nm=persistence_nm, bare=6, seed=21
        )
        found = _bound_in(scan)
        errors = [
            (
                bound.position_nm - truth.position_nm,
                bound.bend_deg - truth.bend_deg,
                bound.tangent_bend_deg - truth.bend_deg,
                100 * (bound.particle.height / 1.8 - 1),
                100 * (bound.particle.volume / volume_nm3 - 1),
            )
            for truth in truths
            for bound in found
            if math.dist(bound.particle.centre_nm, truth.centre_nm) < _SAME_PLACE_NM
            and bound.position_nm is not None
            and bound.bend_deg is not None
            and bound.tangent_bend_deg is not None
        ]
        arms = "straight" if math.isinf(persistence_nm) else f"P = {persistence_nm} nm"
        cells = [f"{pixel_nm}, {width_nm} nm", arms, f"{len(errors)} of {len(truths)}"]
        print(f"| {' | '.join(cells + [_error(list(column)) for column in zip(*errors, strict=True)])} |")


def _coils() -> None:
    molecules = false = 0
    for seed, (length_nm, agents, width_nm) in enumerate(
        [(217, 18, 10), (217, 18, 14), (398, 22, 12), (900, 0, 12)]
    ):
        parameters = dataclasses.replace(preset("paper-7"), length_nm=length_nm, agents=agents)
        layout = lay_out(molecule_contours(parameters, range(25), seed=100 + seed, jobs=1))
        microscope = Microscope(pixel_size_nm=3.9, strand_width_nm=width_nm)
        scan = render_scan(
            layout.contours, width_nm=layout.width_nm, height_nm=layout.height_nm, microscope=microscope
        )
        molecules, false = molecules + len(layout.contours), false + len(_bound_in(scan))
    print(f"\nSynthetic coils and crossings: {false} particles on {molecules} molecules")


def _nucleosomes() -> None:
    marked = hit = on_plain_dna = 0
    masks = sorted((SCANS / "annotated" / "masks").glob("*_label_dna.png"))
    for path, (scan, _) in zip(masks, masked_scans(SCANS), strict=True):
        dna, protein = (
            np.asarray(Image.open(path.with_name(path.name.replace("dna", kind))).convert("L")) > 127
            for kind in ("dna", "nucleosome")
        )
        labels, count = ndimage.label(protein)
        centres_px = scan.to_pixels([bound.particle.centre_nm for bound in _bound_in(scan)])
        pixels = tuple(np.clip(np.rint(centres_px), 0, np.subtract(dna.shape, 1)).astype(int).T)
        marked, hit = marked + count, hit + len(set(labels[pixels]) - {0})
        on_plain_dna += int((dna & ~protein)[pixels].sum())
    print(f"Real nucleosomes: {hit} of {marked} found on a trace, and {on_plain_dna} particles on plain DNA")


def main() -> None:
    _known_angles()
    _coils()
    if SCANS.is_dir():
        _nucleosomes()


if __name__ == "__main__":
    main()
