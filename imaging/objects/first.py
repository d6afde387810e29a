"""Names each patch of a traced scan."""

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from imaging.footprints.of_scan import Patches
from imaging.footprints.of_traces import _groups
from imaging.objects.forms import Form, ScanObject
from imaging.tracing.trace_results import Tracing


def objects_of(tracing: Tracing) -> tuple[ScanObject, ...]:
    if not (tracing.strand_width_nm and tracing.strand_height):
        return ()
    patches = Patches.of(tracing.levelled, tracing.strand_width_nm, tracing.strand_height)
    usual_nm = np.median([each.footprint.amount_nm for each in tracing.molecules if each.footprint] or np.nan)
    found = []
    for labels, places in _groups(patches, [trace.contour for trace in tracing.molecules]):
        if not (footprint := patches.footprint(labels)):
            continue
        xy_nm, heights = patches.pixels(labels)
        try:
            outline_nm = xy_nm[ConvexHull(xy_nm).vertices]
        except QhullError:
            continue
        form = (Form.MOLECULE if len(places) == 1 else Form.AGGREGATE) if places else Form.DIRT
        if not places and heights.max() > 6:
            is_long = footprint.span_nm**2 > 2.5 * footprint.area_nm2
            is_ring = heights[np.hypot(*(xy_nm - xy_nm.mean(axis=0)).T).argmin()] < heights.max() / 2
            form = Form.TOROID if is_ring else Form.ROD if is_long else Form.GLOBULE
        high_nm = xy_nm[heights > heights.max() / 2]
        inner_nm, outer_nm = 2 * np.sort(np.hypot(*(high_nm - xy_nm.mean(axis=0)).T))[[0, -1]]
        ring = {"inner_diameter_nm": inner_nm, "outer_diameter_nm": outer_nm}
        ring["thickness_nm"] = (outer_nm - inner_nm) / 2
        volume_nm3 = float(heights.sum() * patches.optics.pixel_nm**2 * tracing.strand_height)
        found.append(
            ScanObject(
                form=form,
                x_nm=float(xy_nm[:, 0].mean()),
                y_nm=float(xy_nm[:, 1].mean()),
                longest_nm=footprint.span_nm,
                height=float(heights.max() * tracing.strand_height),
                volume_nm3=volume_nm3 if tracing.levelled.height_unit == "nm" else None,
                molecules=float(footprint.amount_nm / usual_nm) if usual_nm > 0 else None,
                outline_nm=outline_nm,
                at_edge=patches.are_cut(labels),
                footprint=footprint,
                traces=tuple(places),
                **(ring if form is Form.TOROID else {}),
            )
        )
    return tuple(found)
