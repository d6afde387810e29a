"""Numbers in sentences, written the same way in messages, figures and the report."""

from collections.abc import Mapping, Sequence


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def p_text(p: float, permutations: int) -> str:
    """The smallest p that the permutations allow is only an upper limit."""
    if p * (permutations + 1) < 1.5:
        return f"p ≤ {p:.2g}"
    return f"p = {p:.2f}" if p >= 0.1 else f"p = {p:.2g}"


def left_out_text(left_out: Mapping[str, int]) -> str:
    """Such as "5 left out: 3 awaiting review; 2 rejected (edge)"."""
    reasons = "; ".join(f"{number:,} {reason}" for reason, number in left_out.items() if number)
    return f"{sum(left_out.values()):,} left out: {reasons}" if reasons else "none left out"
