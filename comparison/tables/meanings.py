"""What a header such as "startSites_398nm_2loop" says of its column."""

import re
from dataclasses import dataclass

from contours.contour import NM_PER_BP
from resources.tables.header import words_of
from resources.units import nm_per_unit, repaired

_ROLE_PHRASES = {
    "status": r"^status$",
    "kind": r"^(kind|type|class|classification|shape)$",
    "image": r"^(image|file|scan)( ?(name|id|number))?$",
    "molecule": r"^((molecule|mol|trace|contour|chain|fiber|fibre|strand|curve|roi)"
    r"( ?(id|number|no|nr|index))?|id)$",
    "group": r"^(condition|group|sample|treatment|construct|dna|agent|protamine|conc|concentration)"
    r"( (name|conc|concentration|\S?molar))*$",
    "nominal_length": r"\b(nominal|construct|template)\b.*(length|size)|^(bp|base ?pairs|nominal)$",
    "x": r"^((coord|pos|position) )?x( (coord|coordinate|pos|position|\d))?$",
    "y": r"^((coord|pos|position) )?y( (coord|coordinate|pos|position|\d))?$",
    "start_site": r"\bstart ?(sites?|pos|positions?|points?|fractions?)?\b(?! (x|y|time|date|frame))",
    "circumference": r"\b(circumferences?|circum|perimeters?|loop lengths?)\b",
    "diameter": r"\b(loop)?(diameters?|diam|dia)\b",
    "end_to_end": r"\bend ?(to|2)? ?end\b|^r ?ee$",
    "curvature_radius": r"\bradi(us|i) of curvature|\bcurvature radi(us|i)",
    "length": r"^((dna|contour|total|molecule|traced|measured) ?)*lengths?$|\bcontour ?lengths?\b",
}
_STATISTIC = re.compile(
    r"\b(err|error|errors|sd|std|stdev|sem|uncertainty|sigma|variance|count|bins?|density|log|rule|method)\b"
)
_PETALS = re.compile(r"(?<![\d.])(\d|two|three|four|double|triple)[ _-]?(loop|petal)s?|flower", re.IGNORECASE)
_PETAL_WORDS = {"2": "two", "two": "two", "double": "two", "3": "three", "three": "three", "triple": "three"}
_CONCENTRATION = re.compile(r"(\d+(?:[.,]\d+)?)[ _]?([num\u03bc]M)(?![a-z])")
_DNA_LENGTH = re.compile(
    r"(?<![\d.])(?:(\d+(?:\.\d+)?) ?(nm|kbp?|_?bp)(?![a-z])|(\d{3,}|[3-9]\d)(?![\d.]))", re.I
)
_BRACKETS = re.compile(r"[(\[]([^()\[\]\d]+)[)\]]")
_UNIT_WORDS = {
    "bp": "bp", "kb": "kb", "kbp": "kb", "%": "percent", "percent": "percent", "fraction": "fraction",
    "fractions": "fraction", "fractional": "fraction", "frac": "fraction", "relative": "fraction",
    "normalized": "fraction", "normalised": "fraction", "px": "pixels", "pixel": "pixels", "pixels": "pixels",
}  # fmt: skip


@dataclass(frozen=True)
class Meaning:
    role: str | None
    unit: str | None
    dna_length: float | None
    """The number in the header that names a DNA length, in `dna_length_unit` if that is written too."""
    dna_length_unit: str | None
    concentration: str

    @property
    def dna_length_nm(self) -> float | None:
        factor = {"nm": 1.0, "bp": NM_PER_BP, "kb": 1000 * NM_PER_BP}.get(self.dna_length_unit or "")
        return self.dna_length * factor if self.dna_length and factor else None


def meaning_of(header: str) -> Meaning:
    text = repaired(re.sub(r" #\d+$|^Column \d+$", "", header))
    petals, text = _take(_PETALS, text)
    concentration, text = _take(_CONCENTRATION, text)
    length, text = _take(_DNA_LENGTH, text)
    words = words_of(text)
    units = [_UNIT_WORDS.get(word, word) for word in words if word in _UNIT_WORDS or nm_per_unit(word)]
    named = [word for word in words if not (word in _UNIT_WORDS or nm_per_unit(word) or word == "in")]
    # A short word in brackets is a unit, and an unknown one must not pass for nm.
    bracketed = _BRACKETS.search(text)
    if bracketed and not units and len(bracketed[1].strip()) <= 3:
        units, named = [bracketed[1].strip()], words_of(_BRACKETS.sub("", text))
    return Meaning(
        role=_role(" ".join(named or words), petals),
        unit=units[0] if units else None,
        dna_length=float(length[1] or length[3]) if length else None,
        dna_length_unit=length[2].lower().strip("_")[:2] if length and length[2] else None,
        concentration=f"{concentration[1]} {concentration[2][0].replace('u', 'µ')}M" if concentration else "",
    )


def _take(pattern: re.Pattern[str], text: str) -> tuple[re.Match[str] | None, str]:
    return pattern.search(text), pattern.sub(" ", text)


def _role(phrase: str, petals: re.Match[str] | None) -> str | None:
    role = next((role for role, pattern in _ROLE_PHRASES.items() if re.search(pattern, phrase)), None)
    if _STATISTIC.search(phrase):
        return None
    if petals is None or petals[1] == "1":
        return role
    # Of a flower, only the start site is compared. Its petals' sizes must not pass for single loops'.
    count = _PETAL_WORDS.get((petals[1] or "").lower())
    return f"{count}_petal_start_site" if count and role == "start_site" else None
