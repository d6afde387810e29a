"""How states, kinds, marks and what a gesture does are put to the user."""

from collections.abc import Iterator, Sequence

from common.text import listed
from contours.marks.mark_types import Marks
from contours.measures import Kind, Measures
from gui.state.session import Session
from imaging.objects.forms import Form
from project.edits.cautions import CORRECTED
from project.objects import as_it_stands
from project.records import Change, Molecule, ScanRecord
from project.states import State, state_of

STATES = {state: state.label.capitalize() for state in State}
"""In the order of review."""
KINDS = {
    Kind.UNLOOPED: "Unlooped",
    Kind.SINGLE: "Single loop",
    Kind.FLOWER: "Flower",
    Kind.MULTI: "Multi-loop",
    Kind.CIRCULAR: "Circular",
}
FORMS = {form: "Dirt" if form is Form.DIRT else f"{form.capitalize()}s" for form in Form}
"""As the filter lists them."""
MARKS = {
    "kind": "kind",
    "contacts": "loop",
    "diameters": "diameters",
    "start_site": "start site",
    "flower_centre": "flower centre",
    "petals": "petal count",
}
"""By field of `Marks`."""

_ADVICE = {
    "edge": "Reject it if part of it is outside the scan.",
    "touch": "Check that the trace keeps to one molecule.",
    "aggregate": "Reject it unless you can follow one strand.",
    "route": "Check the crossings with Route (X).",
    "length": "Trim, extend, split or join it, or reject it.",
    "corrected": "Accept it if it is right now.",
}


UNRESOLVED = (
    "One whole molecule whose route cannot be told for sure. It counts as it is, and needs no review. "
    "Its line is only a guess."
)


def title(molecule: Molecule, session: Session) -> str:
    scan = "" if session.blind.is_on else f" of {session.scans[molecule.scan_id].image}"
    return f"{molecule.form.capitalize()} {molecule.number}{scan}"


def kind_of(molecule: Molecule) -> str:
    return KINDS[molecule.measures.kind] if molecule.is_molecule else molecule.form.capitalize()


def sizes(molecule: Molecule, scan: ScanRecord) -> dict[str, str]:
    """Those of an object that is not a molecule, by name."""
    found = as_it_stands(molecule, scan)
    known = {
        "Longest": (found.longest_nm, "{:.0f} nm"),
        "Height": (found.height if scan.height_unit == "nm" else None, "{:.1f} nm"),
        "Volume": (found.volume_nm3, "{:,.0f} nm³"),
        "Molecules' worth": (found.molecules or None, "{:.1f}"),
        "Outer diameter": (found.outer_diameter_nm, "{:.0f} nm"),
        "Inner diameter": (found.inner_diameter_nm, "{:.0f} nm"),
        "Thickness": (found.thickness_nm, "{:.0f} nm"),
    }
    return {
        name: style.format(size) for name, (size, style) in known.items() if size is not None and size >= 0
    }


def verdict(molecule: Molecule) -> str:
    """The state, who gave it and why, and what to do about it."""
    if not molecule.is_molecule:
        by = (
            f"by you; the tracer said {molecule.proposed_form}"
            if "object" in molecule.edited
            else "automatically"
        )
        return f"Named {by}. It is listed in objects.csv, and not compared with the model."
    state = state_of(molecule)
    if molecule.status_by_user:
        said = "Left to review" if state is State.TO_REVIEW else STATES[state]
        reason = molecule.proposal.reason if molecule.proposal else ""
        return f"{said} by you." + (f" The tracer noted: {reason}." if reason else "")
    if state is State.ACCEPTED:
        return "Accepted automatically." if molecule.proposal else "Accepted: you traced it."
    if state is State.UNRESOLVED:
        return f"Unresolved. {UNRESOLVED}"
    said = STATES[state] if state is State.TO_REVIEW else "Rejected automatically"
    if not molecule.reason:
        return f"{said}."
    if molecule.reason.startswith(f"{CORRECTED}: "):
        found = molecule.reason.partition(": ")[2]
        return f"{said}: your correction {found}. Undo it, or accept it if it is right."
    if state is not State.TO_REVIEW:
        return f"{said}: {molecule.reason}. It is left out unless you accept it."
    if molecule.unresolvable and molecule.marks != Marks():
        return "Marked by you, and counted with your marks. Accept it if its line is right too."
    advice = next((text for word, text in _ADVICE.items() if word in molecule.reason), "")
    return f"{said}: {molecule.reason}. {advice}".strip()


def lost_marks(change: Change) -> list[str]:
    return [
        name
        for field, name in MARKS.items()
        if any(getattr(molecule.marks, field) for molecule in change.before)
        and not any(getattr(molecule.marks, field) for molecule in change.after)
    ]


def outcome(change: Change, cautions: Sequence[str]) -> str:
    """A few short lines on what a gesture would leave, to stand beside the pointer."""
    old, new = (side[0].particle_marks if side else None for side in (change.before, change.after))
    if (
        old is not None
        and new is not None
        and old != new
        and change.before[0].contour is change.after[0].contour
    ):
        is_added = len(new.added) - len(new.removed) > len(old.added) - len(old.removed)
        return "Adds a particle" if is_added else "Removes this particle"
    was, now = (
        " + ".join(f"{molecule.measures.length_nm:.0f}" for molecule in side)
        for side in (change.before, change.after)
    )
    lines = [f"Length {now} nm" if was in ("", now) else f"Length {was} → {now} nm"]
    measures = change.after[0].measures
    if measures.kind is not Kind.UNLOOPED or any(
        old.measures.kind is not measures.kind for old in change.before
    ):
        lines.append(", ".join(_shape(measures)))
    if lost := lost_marks(change):
        lines.append(f"Removes your {listed(lost)}")
    return "\n".join([*lines, *(f"⚠ This {caution}" for caution in cautions)])


def _shape(measures: Measures) -> Iterator[str]:
    if measures.kind is Kind.FLOWER:
        yield f"Flower of {measures.loops} petals"
    elif measures.circumference_nm is not None:
        yield f"Single loop of {measures.circumference_nm:.0f} nm"
    else:
        yield KINDS[measures.kind]
    if measures.start_site_nm is not None:
        yield f"start site {measures.start_site_nm:.0f} nm"
