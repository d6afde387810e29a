"""Synthetic experiments, and simulated reviewers who know each molecule's true line."""

import numpy as np

from contours import Kind, measure
from contours.marks.mark_types import Marks
from imaging.render import write_gsf
from project import Project, edits
from project.batch.batch_options import Choices
from project.batch.trace_folder import trace_files
from tests.support.other_microscopes import picture
from tests.support.traced_truths import nearest_truths


def traced_experiment(folder, model, renderer, *, seed, widths_nm=(9, 10.5, 12, 13.5, 15), **look):
    """Leaves a project in `folder`, and gives the true lines by the name of their scan."""
    truths = {}
    for place, width_nm in enumerate(widths_nm):
        made = picture(renderer, model, width_nm=width_nm, seed=[seed, place], **look)
        write_gsf(made.scan, folder / "scans" / f"{place}.gsf")
        truths[f"{place}.gsf"] = made.contours
    trace_files(folder / "scans", folder, choices=Choices(length_bp=round(model.length_nm / 0.34)), jobs=1)
    return truths


def _routed(molecule, line, true):
    return edits.redraw(molecule, line)


def _marked(molecule, line, true):
    """The tracer's guess stays. It gets the true kind, and a flower its true centre and petals."""
    if true.kind is Kind.FLOWER:
        return edits.set_marks(
            molecule, Marks(kind=true.kind, flower_centre=true.centre_nm, petals=true.loops)
        )
    return edits.set_kind(molecule, true.kind)


def _lowest(values, share):
    return np.argsort(np.argsort(values, kind="stable")) < share * len(values)


WAYS = {
    "none": (_routed, lambda found: [False] * len(found)),
    "all routed": (_routed, lambda found: [True] * len(found)),
    "all marked": (_marked, lambda found: [True] * len(found)),
    "any half": (_routed, lambda found: np.arange(len(found)) % 2 == 0),
    "largest third": (_routed, lambda found: _lowest([-true.gyration_radius_nm for true in found], 1 / 3)),
    "least crossed half": (_routed, lambda found: _lowest([true.crossings for true in found], 0.5)),
    "single loops": (_routed, lambda found: [true.kind is Kind.SINGLE for true in found]),
    "loops and flowers marked": (_marked, lambda found: [true.kind is not Kind.MULTI for true in found]),
}
"""What is done to a molecule, and to which of the unresolved, by their true measures."""


def review(path, truths, way):
    edit, choose = WAYS[way]
    with Project.open(path) as project:
        hard = []
        for scan in project.scans():
            own = [molecule for molecule in project.molecules(scan_id=scan.id) if molecule.is_unresolved]
            lines = truths[scan.image.rpartition("/")[2]]
            for molecule, place in zip(own, nearest_truths([its.contour for its in own], lines), strict=True):
                hard.append((molecule, lines[place], measure(lines[place], rule=molecule.rule)))
        with project.transaction():
            for each, is_chosen in zip(hard, choose([true for *_, true in hard]), strict=True):
                if is_chosen:
                    project.apply(edit(*each))
