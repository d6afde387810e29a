"""What a header such as "startSites_398nm_2loop" says of its column."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from common.tables.header import words_of
from common.units import nm_per_unit, repaired
from contours.contour import NM_PER_BP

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
_AGENT = (
    r"(prot(amine|ein)?|sperm(id)?ine|spd|cohex|(cobalt )?hexamm?ine|poly ?(l )?lysine|peg|histones?|agent"
    r"|salt|buffer|nacl|kcl|(mg|ni|ca|mn|zn|co) ?cl|mg|ni|magnesium|nickel)"
)
_AMOUNT = re.compile(
    rf"^{_AGENT}( \d)?( \w?[gl]| \w?molar)*$"
    r"|^(?!.*\b(length|height|width|radius|area)s?\b)(\S+ ){0,3}"
    r"(\w*conc(n|entration)?|dose|dosage|molarity|\w?molar|\w?g \w?l|(molar|charge) ratio)( \S+){0,3}$"
)
"""A header that names an agent or its amount, such as "prot_conc", "spermine (mM)" or "H1 (ng/µl)"."""
_CONTROL = re.compile(r"control|ctrl|bare( dna)?|naked( dna)?|untreated|dna only|0", re.IGNORECASE)
_FILE_SUFFIX = re.compile(r"[^\W\d].*\.\d{3}$|\.(?![munµμ]?M$)[A-Za-z][\w-]{1,8}$")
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
    "bp": "bp",
    "kb": "kb",
    "kbp": "kb",
    "%": "percent",
    "percent": "percent",
    "fraction": "fraction",
    "fractions": "fraction",
    "fractional": "fraction",
    "frac": "fraction",
    "relative": "fraction",
    "normalized": "fraction",
    "normalised": "fraction",
    "px": "pixels",
    "pixel": "pixels",
    "pixels": "pixels",
}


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


def are_file_names(cells: Collection[str]) -> bool:
    return bool(cells) and all(_FILE_SUFFIX.search(cell) for cell in cells if cell)


def are_conditions(cells: Collection[str]) -> bool:
    """Labels such as "control", "protamine" and "0.2 µM", each of which is used again and again."""
    labels = {repaired(cell) for cell in cells}
    return (
        1 < len(labels) <= len(cells) / 2
        and not are_file_names(labels)
        and all(
            _CONTROL.fullmatch(label) or _CONCENTRATION.search(label) or re.fullmatch(_AGENT, label.lower())
            for label in labels
        )
    )


def _take(pattern: re.Pattern[str], text: str) -> tuple[re.Match[str] | None, str]:
    return pattern.search(text), pattern.sub(" ", text)


def _role(phrase: str, petals: re.Match[str] | None) -> str | None:
    role = next((role for role, pattern in _ROLE_PHRASES.items() if re.search(pattern, phrase)), None)
    if _STATISTIC.search(phrase):
        return None
    if role is None and _AMOUNT.search(phrase):
        return "group"
    if petals is None or petals[1] == "1":
        return role
    # A flower's petals' sizes must not pass for single loops'.
    count = _PETAL_WORDS.get((petals[1] or "").lower())
    return f"{count}_petal_{role}" if count and role in ("start_site", "diameter") else None
