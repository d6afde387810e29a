"""How statuses, kinds, marks and the tracer's doubts are put to the user."""

from contours.measures import Kind, Status
from project.records import Molecule

STATUSES = {Status.REVIEW: "Doubtful", Status.ACCEPTED: "Accepted", Status.REJECTED: "Rejected"}
"""In the order of review."""
KINDS = {
    Kind.UNLOOPED: "Unlooped",
    Kind.SINGLE: "Single loop",
    Kind.FLOWER: "Flower",
    Kind.MULTI: "Multi-loop",
    Kind.CIRCULAR: "Circular",
}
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


def verdict(molecule: Molecule) -> str:
    """The status, who gave it and why, and what to do about a doubt."""
    if molecule.status_by_user:
        said = "Set aside" if molecule.status is Status.REVIEW else STATUSES[molecule.status]
        doubt = molecule.proposal.reason if molecule.proposal else ""
        return f"{said} by you." + (f" The tracer's doubt was: {doubt}." if doubt else "")
    if molecule.status is Status.ACCEPTED:
        return "Accepted automatically." if molecule.proposal else "Accepted: you traced it."
    said = "Doubtful" if molecule.status is Status.REVIEW else "Rejected automatically"
    if not molecule.reason:
        return f"{said}."
    advice = next((text for word, text in _ADVICE.items() if word in molecule.reason), "")
    return f"{said}: {molecule.reason}. {advice}".strip()
