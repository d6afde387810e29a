"""A study in words: three sentences, the table for reading, and the methods."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import starmap

from common.text import counted, left_out_text, listed
from common.version import __version__
from comparison.analyses.series.conditions import described
from comparison.analyses.study.answers import AGREES, DIFFERS, Answer
from comparison.fitting.mechanism import UNDECIDED, UNEXPLAINED
from comparison.fitting.rivals import BEND, NONE, SOFTENING
from comparison.imitation.subset import subset_text
from comparison.observables.quantities import LOOPED
from comparison.report.methods_text import blinding
from comparison.report.numbers import estimate_text, names_text, number_text
from comparison.report.write_up import Table, filled_table_of
from comparison.stats.estimates import Estimate

KEY_TO_TABLE = (
    "Lengths are medians ± one standard deviation, and brackets hold 95% intervals. Molecules that lie too "
    "tightly on themselves to follow are unresolved, and count as looped. P is the persistence length of the "
    "others, so it may be too high where many are unresolved. The verdict says whether bind-and-bend at "
    "its best fit explains the molecules; a control is tested with no agents."
)
_MECHANISMS = {
    NONE: "makes no difference that can be seen in {}",
    BEND: "binds and bends in {}",
    SOFTENING: "softens the DNA in {}",
    "loop capture": "catches thermal loops in {}",
    UNDECIDED: "cannot be given one mechanism in {}",
    UNEXPLAINED: "does something that no model here describes in {}",
}
_EDITS = {
    "marks": "had loops, start sites or flower centres marked",
    "trace": "had their route corrected",
    "added": "were added",
    "status": "were accepted or rejected",
    "particles": "had their particles corrected",
    "object": "were called another sort of object",
}


def shown(answers: Sequence[Answer]) -> Table:
    return filled_table_of([_cells(answer) for answer in answers])


def _cells(answer: Answer) -> dict[str, str]:
    row = answer.row
    spread = f" ± {number_text(round(sd_nm) or sd_nm)}" if (sd_nm := row["length_sd_nm"]) else ""
    return {
        "Condition": answer.name,
        "Scans": str(row["scans"] or ""),
        "Molecules": f"{row['molecules']:,}",
        "Length (nm)": f"{row['length_nm']:,.0f}{spread}" if row["length_nm"] else "",
        "nm per bp": f"{row['nm_per_bp']:.3f}" if row["nm_per_bp"] else "",
        "P (nm)": _whole(answer.persistence_nm),
        "Looped": _whole(answer.share(LOOPED), scale=100, unit="%"),
        "Unresolved": "" if row["unresolved_share"] is None else f"{row['unresolved_share']:.0%}",
        "Mechanism": row["mechanism"] or "",
        "Agents": _agents(answer),
        "Verdict": row["verdict"] or "",
    }


def _whole(estimate: Estimate, *, scale: float = 1, unit: str = "") -> str:
    return estimate_text(Estimate(*(round(scale * number, 0) for number in estimate)), unit=unit)


def _agents(answer: Answer) -> str:
    bare_share = answer.ranking and answer.ranking.bare_share
    return _whole(answer.agents) + (f" on {1 - bare_share:.0%} of the molecules" if bare_share else "")


def sentences(answers: Sequence[Answer]) -> tuple[str, ...]:
    """What the DNA is like, what the agent does to it, and how the model fared."""
    of_agents = " ".join(filter(None, starmap(_of_agent, by_agent(answers).items())))
    return tuple(filter(None, [_of_dna(answers), of_agents, _of_verdicts(answers)]))


def _of_dna(answers: Sequence[Answer]) -> str:
    control = next((answer for answer in answers if answer.is_control), None)
    first = control or answers[0]
    row, parts = first.row, []
    if row["length_nm"]:
        rise = f" ({row['nm_per_bp']:.3f} nm per bp)" if row["nm_per_bp"] else ""
        parts.append(f"a length of {row['length_nm']:,.0f} nm{rise}")
    if row["persistence_length_nm"]:
        parts.append(f"a persistence length of {_whole(first.persistence_nm, unit=' nm')}")
    if not (has := listed(parts)):
        return "The measurements give neither a length nor a persistence length."
    if control:
        return f"The bare DNA (“{first.name}”) has {has}."
    alone = "" if first.sample.control else ", and there is no bare control to set beside it"
    return f"“{first.name}” has {has}{alone}."


def by_agent(answers: Sequence[Answer]) -> dict[str, list[Answer]]:
    """The treated conditions, under their agent's name if there are several agents, and else under ""."""
    treated = [answer for answer in answers if not answer.is_control]
    groups: dict[str, list[Answer]] = {}
    for answer, sample in zip(treated, described([own.sample for own in treated]), strict=True):
        groups.setdefault(sample.agent, []).append(answer)
    return groups if len(groups) > 1 else {"": treated}


def _of_agent(agent: str, ranked: Sequence[Answer]) -> str:
    clauses = []
    for mechanism, wording in _MECHANISMS.items():
        if own := [answer for answer in ranked if answer.mechanism == mechanism]:
            clauses.append(
                wording.format(names_text([answer.name for answer in own]))
                + (_loads(own) if mechanism == BEND else _softness(own) if mechanism == SOFTENING else "")
            )
    return f"The agent {f'{agent} ' * bool(agent)}{'; it '.join(clauses)}." if clauses else ""


def _loads(answers: Sequence[Answer]) -> str:
    if len(answers) == 1:
        return f", where the number of agents on a molecule is {_agents(answers[0])}"
    numbers = [answer.agents.value for answer in answers]
    return f", with {min(numbers):.0f} to {max(numbers):.0f} agents on a molecule"


def _softness(answers: Sequence[Answer]) -> str:
    """The ranking's own value, since the table's P leaves out the most bent molecules."""
    values = [own.ranking.rows[0].values for own in answers if own.ranking]
    return f", where the best fit to all molecules is {listed(values)}"


def _of_verdicts(answers: Sequence[Answer]) -> str:
    """To agree with no agents is no support for bind-and-bend, so those conditions are told apart."""
    found = []
    for how, is_loaded in (("with bind-and-bend at its best fit", True), ("without agents", False)):
        tested = [
            own for own in answers if own.comparison and bool(own.comparison.parameters.loaded) == is_loaded
        ]
        clauses = [
            f"{verb} {names_text(names)}"
            for verdict, verb in ((AGREES, "agree with"), (DIFFERS, "differ from"))
            if (names := [own.name for own in tested if own.verdict == verdict])
        ]
        found += [f"Molecules simulated {how} {', and '.join(clauses)}."] * bool(clauses)
    return " ".join(found)


def methods(answers: Sequence[Answer], edits: Mapping[str, int] | None) -> str:
    """`edits` counts a project's objects by what the user changed. It is None for a table."""
    samples = [answer.counted for answer in answers]
    releases = sorted({release for sample in samples for release in sample.traced_by} - {__version__})
    origin = "imported from a table into" if edits is None else "traced in AFM scans with"
    left_out = sum((Counter(sample.left_out) for sample in samples), Counter[str]())
    subset = subset_text(answers[0].sample.saved.settings)
    parts = [
        f"Molecules were {origin} bindbend {listed(releases) + ', and analysed with ' if releases else ''}"
        f"{__version__}; {sum(sample.size for sample in samples):,} were counted in "
        f"{counted(len(samples), 'condition')}, with {left_out_text(left_out)}.",
        subset and f"Only {subset} were counted.",
        "" if edits is None else _by_hand(edits),
        blinding(samples),
        "Lengths are medians over the molecules whose route was resolved."
        * any(len(sample.lengths_nm) and sample.routed.size for sample in samples),
    ]
    if any(sample.contours for sample in samples):
        parts.append(
            "The persistence length comes from the decay of the tangent correlation, exp(−s / 2P), between "
            "14 and 31 nm, with an interval from resampling molecules."
        )
    if any(sample.replicates for sample in samples):
        parts.append(
            "Where replicates were named, each interval was widened to the one that the scatter between "
            "replicates gives, if that was wider. The tests and the ranking pool the replicates."
        )
    return " ".join(filter(None, [*parts, *_of_simulations(answers)]))


def _of_simulations(answers: Sequence[Answer]) -> Iterator[str]:
    # Controls come last, so that what is kept of each is its own account of itself.
    tested = sorted((answer for answer in answers if answer.comparison), key=lambda own: own.is_control)
    used = {
        own.name: control for own in tested if own.comparison and (control := own.comparison.measured.control)
    }
    controls = {control.name: control for control in used.values()}
    yield from (control.text for control in controls.values())
    apart = [name for name, control in used.items() if control.length_nm != controls[control.name].length_nm]
    if apart:
        yield f"For {names_text(apart)}, the molecules' own length was simulated instead."
    if tested:
        example = min(
            tested,
            key=lambda own: (own.is_control, not (own.ranking and own.ranking.rows), own.name in apart),
        )
        yield "\n" + example.ranking.methods if example.ranking else ""
        yield "\n" + example.test_methods


def _by_hand(edits: Mapping[str, int]) -> str:
    done = [f"{edits[what]:,} {wording}" for what, wording in _EDITS.items() if edits.get(what)]
    return f"By hand, {listed(done)}." if done else "Nothing was marked or corrected by hand."
