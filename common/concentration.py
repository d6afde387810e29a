"""Concentrations as people type them, and as they turn up in the names of folders and conditions."""

import re

from common.units import repaired

_MICROMOLAR = {"p": 1e-6, "n": 1e-3, "u": 1.0, "μ": 1.0, "m": 1e3, "": 1e6}
_PREFIX_WORDS = {"pico": "p", "nano": "n", "micro": "u", "milli": "m"}
_NUMBER = r"(?:\d+(?:[.,]\d+)*|[.,]\d+)(?:e[-+]?\d+)?"
_TYPED = re.compile(rf"(?<![\w.,+-])({_NUMBER}) ?([pnuμm]?) ?(?:m|molar|mol ?/ ?l)(?![a-z/])")
_IN_NAME = re.compile(
    r"(?<![\d.])((?<!\d_)0_\d+|\d+(?:[.,p]\d+)?|(?<![A-Za-z])\.\d+)[ _-]?"
    # "nm" and "um" are lengths, unless an agent follows at once.
    r"(?:([pnuμm])M|([uμ])m(?=[ _-]?(?i:prot|sperm)))(?!(?:icro|eter|etre))"
)
_AGENTS = {
    "spermidine": r"spermidine|spd",
    "spermine": r"spermine",
    "protamine": r"prot(?:amine)?s?",
    "cobalt hexammine": r"co ?hex|(?:cobalt )?hexa+mm?ine",
    "polylysine": r"poly ?(?:l )?lysine",
}
_SALTS = r"(?:mg|ni|na|k|ca|mn|zn)(?: ?(?:cl|ac|oac|so)\d?|2\+)?|magnesium|nickel|tris|hepes|edta|salt|buffer"
_IN_PART = "".join(
    rf"(?<!{word} )" for word in ("half", "part", "partly", "partially", "mostly", "semi", "non", "not")
)
"""DNA that is "half bare" has its agent, and must not set the length and stiffness of the others."""
_CONTROL = (
    rf"{_IN_PART}(?:control|ctrl|bare|naked|untreated)|dna only|"
    rf"(?:no|without) ?(?:{'|'.join(_AGENTS.values())}|agent)"
)


def micromolar(typed: str) -> float | None:
    """The concentration in µM of "200 nM", "0.2 uM" or "0,2 µM".

    None unless the text holds just one molar concentration, or is a plain 0: no unit is ever assumed.
    """
    text = _shortened(typed)
    if re.fullmatch(r"0+([.,]0+)?( ?[^\d.,]*)?|none", text):
        return 0.0
    found = list(_TYPED.finditer(text))
    if len(found) != 1 or re.search(r"(?<![a-z])\d\W*(to|x)?\W*$|[<>≤≥−]", text[: found[0].start()]):
        return None  # Several, a range, a product or a limit.
    number, prefix = found[0].groups()
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?", number):
        if prefix not in ("p", "n"):  # "1,250 µM" is 1.25 to some, and 1250 to others.
            return None
        number = number.replace(",", "")
    try:
        return float(f"{float(number.replace(',', '.')) * _MICROMOLAR[prefix]:.12g}")
    except ValueError:
        return None


def is_only_amount(typed: str) -> bool:
    """Whether the text is a molar concentration and nothing else, as "0.2 µM, washed" is not."""
    text = _shortened(typed)
    return micromolar(typed) is not None and bool(_TYPED.fullmatch(text) or text in ("0", "none"))


def is_bare(agent: str, concentration: str) -> bool:
    """Whether a condition so described has no agent on its DNA."""
    return micromolar(concentration) == 0 or not (agent or concentration)


def concentration_text(concentration_um: float) -> str:
    return f"{concentration_um:.6g} µM"


def concentration_in(name: str) -> str:
    """The agent's concentration that a name such as "217nm_0p2uM_prot" states, or "" if it is in doubt."""
    text = repaired(name)
    substances = _substances(text)
    found = [match for match, substance in substances.items() if substance == "agent"]
    found = found or [match for match, substance in substances.items() if substance != "salt"]
    amounts = {
        f"{re.sub('[,p_]', '.', match[1])} {(match[2] or match[3]).replace('u', 'µ').replace('μ', 'µ')}M"
        for match in found
    }
    if not amounts and _has_word(_CONTROL, text):
        return concentration_text(0)
    return amounts.pop() if len(amounts) == 1 else ""


def agent_in(name: str) -> str:
    """The one well-known condensing agent that a name mentions, or ""."""
    text = _IN_NAME.sub(" ", repaired(name))
    found = [agent for agent, pattern in _AGENTS.items() if _has_word(pattern, text)]
    return found[0] if len(found) == 1 and not _has_word(_CONTROL, text) else ""


def is_salt(name: str) -> bool:
    """Whether it names part of the buffer, whose amount is not the agent's."""
    return _has_word(_SALTS, name)


def _shortened(typed: str) -> str:
    text = repaired(typed).strip().casefold()
    for word, prefix in _PREFIX_WORDS.items():
        text = text.replace(word, prefix)
    return text


def _spaced(text: str) -> str:
    return re.sub(r"[_-]", " ", text.casefold())


def _has_word(pattern: str, text: str) -> bool:
    return bool(re.search(rf"(?<![a-z])(?:{pattern})(?![a-z])", _spaced(text)))


def _substances(name: str) -> dict[re.Match[str], str | None]:
    """Each amount in a name, and whether it is of an "agent" or a "salt".

    In "MgCl2 2mM prot 1uM" substances come before their amounts, and in "2mM MgCl2 1uM prot" after. The side
    that explains more of the amounts is taken.
    """
    known = rf"(?<![a-z])(?:(?P<agent>{'|'.join(_AGENTS.values())})|(?P<salt>{_SALTS}))(?![a-z])"
    amounts = list(_IN_NAME.finditer(name))
    after = [re.match(rf" ?{known}", _spaced(name[amount.end() :])) for amount in amounts]
    before = [re.search(rf"{known} ?$", _spaced(name[: amount.start()])) for amount in amounts]
    beside = max(after, before, key=lambda side: sum(map(bool, side)))
    return {amount: word.lastgroup if word else None for amount, word in zip(amounts, beside, strict=True)}
