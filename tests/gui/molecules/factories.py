"""A synthetic scan of shapes whose measures are known by construction."""

import math
from functools import cache

import numpy as np

from contours.contour import Contour
from contours.measures import Status
from contours.ruler import measure
from imaging.render import Microscope, render_scan, write_gsf
from project.batch.messages import Outcome, Request
from project.objects import with_objects
from project.project import Project
from project.records import Molecule, Proposal

CROSSING, RADIUS, SHORT_TAIL, LONG_TAIL = (100, 130), 20, 50, 90
CIRCUMFERENCE = 2 * RADIUS + 1.5 * math.pi * RADIUS
LOOPED_LENGTH = SHORT_TAIL + CIRCUMFERENCE + LONG_TAIL
HOOK_ARC = 20 * math.radians(300)
FLOWER_CENTRE, FLOWER_TAIL = (330, 130), 40
WIDTH_NM, HEIGHT_NM = 700, 420


def path(*parts, closed=False):
    return Contour(np.vstack(parts), closed).resampled(1.0)


def arc(centre, radius, from_degrees, to_degrees):
    angles = np.radians(np.linspace(from_degrees, to_degrees, 200))
    return np.add(centre, radius * np.column_stack([np.cos(angles), np.sin(angles)]))


def petal(degrees):
    share = np.linspace(0, 1, 200)
    angles = np.radians(degrees + 70 * (share - 0.5))
    return FLOWER_CENTRE + 55 * np.sin(np.pi * share)[:, None] * np.column_stack(
        [np.cos(angles), np.sin(angles)]
    )


HOOK = arc((560, 120), 20, 30, 330)
SHAPES = {
    "straight": path([(40, 300), (240, 300)]),
    "looped": path([(50, 130)], arc((120, 150), RADIUS, -90, 180), [(100, 40)]),
    "piece": path([(255, 300), (335, 300)]),
    "hook": path([HOOK[0] + (30, 0)], HOOK, [HOOK[-1] + (70, 0)]),
    # As through a blob: the petals are taken in no natural order, and one of them backward.
    "flower": path([(350, 164.64)], petal(0), petal(240)[::-1], petal(120), [(260, 130)]),
    "short": path([(420, 250), (520, 250)]),
}
"""In order of number."""
VERDICTS = {
    "looped": ("review", "ambiguous route"),
    "hook": ("review", "wrong length"),
    "piece": ("rejected", "edge"),
}
UNTRACED = {
    "rest of short": path([(520, 250)], arc((520, 280), 30, -90, 0)),
    "missed": path(arc((440, 380), 60, 190, 350)),
    "ring": path(arc((620, 340), 35, 0, 359), closed=True),
}


@cache
def image():
    short = path(SHAPES["short"].xy_nm, UNTRACED["rest of short"].xy_nm)
    strands = [*(SHAPES | {"short": short}).values(), UNTRACED["missed"], UNTRACED["ring"]]
    microscope = Microscope(strand_width_nm=6.0, noise_nm=0.03)
    return render_scan(strands, width_nm=WIDTH_NM, height_nm=HEIGHT_NM, microscope=microscope, seed=1)


def traced(contour, scan_id, number, status="accepted", reason=""):
    proposal = Proposal(contour=contour, status=Status(status), reason=reason)
    return Molecule(
        scan_id=scan_id,
        number=number,
        contour=contour,
        status=Status(status),
        reason=reason,
        measures=measure(contour),
        proposal=proposal,
    )


def store(project, scan, shapes, objects=()):
    """As if the tracer had found these."""
    request = Request(
        scan_id=scan.id,
        image=scan.image,
        path=scan.path,
        options=scan.options,
        settings=project.trace_settings,
        expected_length_nm=None,
        rule=project.loop_rule,
    )
    found = {
        "rows": HEIGHT_NM // 2,
        "cols": WIDTH_NM // 2,
        "pixel_width_nm": 2.0,
        "pixel_height_nm": 2.0,
        "strand_width_nm": 6.0,
        "strand_height": 0.6,
        "warnings": [],
        "lists_objects": True,
    }
    molecules = tuple(
        traced(SHAPES[name], scan.id, number, *VERDICTS.get(name, ()))
        for number, name in enumerate(shapes, 1)
    )
    molecules = tuple(with_objects(dict(enumerate(molecules)), objects, scan.id, project.loop_rule))
    assert project.store(Outcome(request=request, found=found, molecules=molecules))


def make_project(folder, scans):
    """`scans` maps a path in the folder to the names of its shapes, or to None if it is not yet traced."""
    for name in scans:
        (folder / "scans" / name).parent.mkdir(parents=True, exist_ok=True)
        write_gsf(image(), folder / "scans" / name, comment=name)
    project = Project.create(folder / "study.bindbend")
    for scan in project.add_scans([folder / "scans"]):
        if scans[scan.image] is not None:
            store(project, scan, scans[scan.image])
    return project
