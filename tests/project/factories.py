"""Shapes with known measures, and projects that hold them."""

import csv
import math
import re

import numpy as np

from contours import Contour, LoopRule
from contours.marks.mark_types import Marks
from contours.measures import Status
from imaging.footprints.measures import Optics
from imaging.footprints.of_lines import footprint_of_contour
from imaging.objects.forms import Form, ScanObject
from imaging.render import Microscope, render_scan, write_gsf
from project.batch.messages import Outcome, Request
from project.edits.remeasure import measures_of
from project.objects import with_objects
from project.project import Project
from project.records import Molecule, Proposal
from project.storage.paths import content_hash

LOOP_NM = 2 * 30 + 1.5 * math.pi * 30


def line(*corners):
    return Contour(corners).subdivided(2.0)


def straight(y_nm=20.0, from_nm=20.0, to_nm=220.0):
    return line((from_nm, y_nm), (to_nm, y_nm))


def slanted():
    """200 nm through (222, 121). Row alignment would flatten a strand that lay along most of a scan line."""
    return line((250, 25), (194, 217))


def looped():
    """A tail of 50 nm, a loop of LOOP_NM that closes at right angles at (100, 120), and a tail of 80 nm."""
    angles = np.linspace(math.pi / 2, -math.pi, 91)
    arc = np.stack([130 + 30 * np.cos(angles), 90 + 30 * np.sin(angles)], axis=1)
    return line((50, 120), *arc, (100, 200))


def shifted(contour, x_nm, y_nm):
    return Contour(contour.xy_nm + np.array([x_nm, y_nm]), contour.closed)


def proposed(contour, *, scan_id=1, number=1, status="accepted", reason="", alternatives=()):
    return Molecule(
        scan_id=scan_id,
        number=number,
        contour=contour,
        status=Status(status),
        reason=reason,
        measures=measures_of(contour, LoopRule(), Marks()),
        alternatives=tuple(alternatives),
        proposal=Proposal(contour=contour, status=Status(status), reason=reason),
    )


def round_object(form, x_nm, y_nm, across_nm=40.0, **about):
    turn = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    outline_nm = (x_nm, y_nm) + across_nm / 2 * np.column_stack([np.cos(turn), np.sin(turn)])
    footprint = footprint_of_contour(Contour(outline_nm), Optics(2.0, 6.0, 0.05))
    sizes = {"longest_nm": across_nm, "height": 3.0, "volume_nm3": 900.0, "molecules": 0.0, **about}
    return ScanObject(
        form=Form(form), x_nm=x_nm, y_nm=y_nm, outline_nm=outline_nm, footprint=footprint, **sizes
    )


def toroid(x_nm=250, y_nm=180, **about):
    ring = {"inner_diameter_nm": 20.0, "outer_diameter_nm": 60.0, "thickness_nm": 20.0, "molecules": 8.0}
    return round_object("toroid", x_nm, y_nm, 60.0, **ring | about)


def store_traces(project, scan_id, contours, *, pixel_nm=2.0, failure="", found=None, objects=(), **about):
    """Stores these contours as if the tracer had found them, and gives the scan's molecules."""
    scan = project.scan(scan_id)
    request = Request(
        scan_id=scan.id,
        image=scan.image,
        path=scan.path,
        options=scan.options,
        settings=scan.trace_settings,
        expected_length_nm=project.condition(scan.condition_id).length_nm,
        topology=project.condition(scan.condition_id).topology,
        rule=LoopRule(),
    )
    found = {
        "rows": 120,
        "cols": 150,
        "data_cols": 150,
        "pixel_width_nm": pixel_nm,
        "pixel_height_nm": pixel_nm,
        "strand_width_nm": 6.0,
        "warnings": [],
        "lists_objects": True,
        **(found or {}),
    }
    molecules = [
        proposed(contour, scan_id=scan.id, number=n, **about) for n, contour in enumerate(contours, 1)
    ]
    assert project.store(
        Outcome(
            request=request,
            failure=failure,
            content_hash=content_hash(scan.path),
            size_bytes=scan.path.stat().st_size,
            found={} if failure else found,
            molecules=tuple(with_objects(dict(enumerate(molecules)), objects, scan.id, LoopRule())),
        )
    )
    return project.molecules(scan_id=scan.id)


def write_file(path, content=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if content is not None else path.parent.name.encode() + path.name.encode())
    return path


def write_scan(path, contours=None, seed=0):
    """300 × 240 nm at 2 nm a pixel. A .npy has no scale of its own."""
    contours = [slanted(), looped()] if contours is None else contours
    microscope = Microscope(strand_width_nm=6.0, noise_nm=0.04)
    scan = render_scan(contours, width_nm=300, height_nm=240, microscope=microscope, seed=seed)
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".npy":
        np.save(path, scan.heights)
    else:
        write_gsf(scan, path, comment="synthetic")
    return path


def traced_project(folder, names):
    """study.bindbend, with a rendered scan of `slanted` and `looped` for each "condition/file"."""
    project = Project.create(folder / "study.bindbend")
    for number, name in enumerate(names):
        condition, file = name.split("/")
        path = write_scan(folder / "scans" / re.sub(r"\W", "_", condition) / file, seed=number)
        [scan] = project.add_scans([path], condition_id=project.add_condition(condition).id)
        store_traces(
            project,
            scan.id,
            [slanted(), looped()],
            found={"strand_height": 0.6, "noise": 0.04, "height_unit": "nm"},
        )
    return project


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def state_of(molecules):
    """All that is saved about these molecules, in a form that compares."""
    return [
        (
            molecule.id,
            molecule.scan_id,
            molecule.number,
            molecule.status,
            molecule.reason,
            molecule.marks,
            molecule.measures,
            molecule.edited,
            molecule.route_margin,
            molecule.proposal and (molecule.proposal.status, molecule.proposal.reason),
            [
                (contour.closed, contour.xy_nm.tobytes())
                for contour in (
                    molecule.contour,
                    *molecule.alternatives,
                    (molecule.proposal or molecule).contour,
                )
            ],
        )
        for molecule in molecules
    ]
