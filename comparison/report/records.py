"""Comparisons as plain data: the content of comparison.json, and the tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from common.settings import as_dict
from comparison.imitation.imitate import Match
from comparison.imitation.observe import simulation_seed
from comparison.report.write_up import Table, versions
from comparison.stats.permutation_tests import Distance
from comparison.stats.results import Comparison, Result

_TEST_KEYS = {
    "ks": ("ks_statistic", "ks_p"),
    "wasserstein": ("wasserstein_distance", "wasserstein_p"),
    "shares": ("total_variation_distance", "shares_p"),
    "curve": ("curve_rms_gap", "curve_p"),
}
_ALWAYS = ("ks", "wasserstein")
_STATISTICS = (
    "n_measured",
    "n_simulated",
    *(key for pair in _TEST_KEYS.values() for key in pair),
    "holm_p",
    "too_few",
    "set_by_construction",
    "bandwidth",
    "verdict",
    "p",
    "decides",
)


def sample_record(matched: Match) -> dict[str, Any]:
    """Which molecules met which DNA, and where its length and stiffness came from."""
    sample, dna = matched.sample, matched.imitation.dna
    return {
        "condition": sample.name,
        "source": sample.source,
        "molecules": sample.size,
        "left_out": dict(sample.left_out),
        "model": matched.parameters.key,
        "length_match": dna.method,
        "length_from": dna.length_from,
        "stiffness_from": dna.stiffness_from,
        "loop_rule": as_dict(matched.rule),
        "control": sample.control and sample.control.record,
    }


def condition_record(comparison: Comparison) -> dict[str, Any]:
    measured, simulated = comparison.measured, comparison.simulated
    return {
        **sample_record(comparison.match),
        "summary": comparison.summary,
        "warnings": list(comparison.warnings),
        "observables": {key: _result_record(result) for key, result in comparison.results.items()},
        "review_included": comparison.match.imitation.include_review,
        "simulated_molecules": simulated.size,
        "simulated_left_out": dict(simulated.left_out),
        "nominal_length_nm": measured.nominal_length_nm,
        "seed": comparison.seed,
        "simulation_seed": simulation_seed(comparison.seed),
        **{name: group and as_dict(group) for name, group in setting_groups(comparison).items()},
        "unresolved_molecules": measured.size - measured.resolved.size,
        "fit": comparison.fit and comparison.fit.record,
        "agent": measured.agent or None,
        "concentration": measured.concentration or None,
        "concentration_um": measured.concentration_um,
    }


def setting_groups(comparison: Comparison) -> dict[str, Any]:
    """Every Settings object behind a comparison; None for those that played no part."""
    return {
        "parameters": comparison.parameters,
        "loop_rule": comparison.match.rule,
        "settings": comparison.settings,
        "microscope": comparison.simulated.microscope,
        "trace_settings": comparison.measured.trace_settings,
    }


def _result_record(result: Result) -> dict[str, Any]:
    tests: dict[str, float | None] = {}
    for name in (name for name in _TEST_KEYS if name in _ALWAYS or name in result.tests):
        test: Distance | None = result.tests.get(name)
        tests |= dict(zip(_TEST_KEYS[name], (test.statistic, test.p) if test else (None, None), strict=True))
    return {
        "n_measured": result.measured.n,
        "n_simulated": result.simulated.n,
        **tests,
        "p": result.p,
        "holm_p": result.holm_p,
        "decides": result.holm_p is not None,
        "too_few": result.too_few,
        "set_by_construction": result.observable.is_input,
        "bandwidth": result.bandwidth,
        "verdict": result.verdict,
        "measured": dict(result.measured.numbers),
        "simulated": dict(result.simulated.numbers),
    }


def tables(records: Sequence[Mapping[str, Any]]) -> dict[str, Table]:
    results = [
        (record["condition"], key, result)
        for record in records
        for key, result in record["observables"].items()
    ]
    statistics = [
        (name, key, *(_cell(result.get(statistic)) for statistic in _STATISTICS))
        for name, key, result in results
    ]
    summaries = [
        (name, key, quantity, result["measured"].get(quantity), result["simulated"].get(quantity))
        for name, key, result in results
        for quantity in {**result["measured"], **result["simulated"]}
    ]
    return {
        "statistics": (("condition", "observable", *_STATISTICS), [*statistics]),
        "summaries": (("condition", "observable", "quantity", "measured", "simulated"), [*summaries]),
        "set_up": (
            ("condition", "group", "name", "value"),
            [row for record in records for row in _set_up(record)],
        ),
    }


def _cell(value: Any) -> Any:
    return ("yes" if value else "no") if isinstance(value, bool) else value


def _set_up(record: Mapping[str, Any]) -> Iterator[tuple[Any, ...]]:
    name = record["condition"]
    for key, value in {**record, "versions": versions()}.items():
        if key == "warnings":
            yield from ((name, key, number, text) for number, text in enumerate(value, 1))
        elif isinstance(value, dict) and key != "observables":
            yield from (
                (name, key, inner, "automatic" if item is None else _cell(item))
                for inner, item in value.items()
            )
        elif key not in ("condition", "observables") and value is not None:
            yield name, "comparison", key, value
