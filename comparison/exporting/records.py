"""Comparisons as plain data: the content of comparison.json, and the tables."""

import platform
from collections.abc import Iterator, Mapping, Sequence
from importlib.metadata import version
from typing import Any

from comparison.comparing import simulation_seed
from comparison.results import Comparison, Result
from comparison.significance import Distance
from resources.settings import as_dict
from resources.version import __version__

Table = tuple[Sequence[str], list[Sequence[Any]]]

_TEST_KEYS = {
    "ks": ("ks_statistic", "ks_p"),
    "wasserstein": ("wasserstein_distance", "wasserstein_p"),
    "shares": ("total_variation_distance", "shares_p"),
    "curve": ("curve_rms_gap", "curve_p"),
}
_ALWAYS = ("ks", "wasserstein")
_STATISTICS = (
    "n_measured", "n_simulated", *(key for pair in _TEST_KEYS.values() for key in pair),
    "holm_p", "too_few", "set_by_construction", "bandwidth", "verdict",
)  # fmt: skip


def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "numba", "matplotlib")}
    return {"bindbend": __version__, "python": platform.python_version(), **libraries}


def document(comparisons: Sequence[Comparison], skipped: Mapping[str, str]) -> dict[str, Any]:
    """The first condition's record is also the top level, so that `observables` is never a pool."""
    conditions = [condition_record(one) for one in comparisons]
    return {"versions": versions(), **conditions[0], "conditions": conditions, "not_compared": dict(skipped)}


def condition_record(comparison: Comparison) -> dict[str, Any]:
    measured, simulated, length = comparison.measured, comparison.simulated, comparison.match.length
    return {
        "condition": comparison.name,
        "source": measured.source,
        "summary": comparison.summary,
        "warnings": list(comparison.warnings),
        "observables": {key: _result_record(result) for key, result in comparison.results.items()},
        "molecules": measured.size,
        "review_included": comparison.match.include_review,
        "left_out": dict(measured.left_out),
        "simulated_molecules": simulated.size,
        "simulated_left_out": dict(simulated.left_out),
        "length_match": length.method,
        "nominal_length_nm": measured.nominal_length_nm,
        "seed": comparison.seed,
        "simulation_seed": simulation_seed(comparison.seed),
        **{name: group and as_dict(group) for name, group in setting_groups(comparison).items()},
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
    for name in dict.fromkeys([*_ALWAYS, *result.tests]):
        test: Distance | None = result.tests.get(name)
        tests |= dict(zip(_TEST_KEYS[name], (test.statistic, test.p) if test else (None, None), strict=True))
    return {
        "n_measured": result.measured.n,
        "n_simulated": result.simulated.n,
        **tests,
        "holm_p": result.holm_p,
        "too_few": result.too_few,
        "set_by_construction": result.observable.is_input,
        "bandwidth": result.bandwidth,
        "verdict": result.verdict,
        "measured": dict(result.measured.numbers),
        "simulated": dict(result.simulated.numbers),
    }


def tables(comparisons: Sequence[Comparison]) -> dict[str, Table]:
    """By name: the header and the rows."""
    records = [condition_record(one) for one in comparisons]
    results = [
        (one["condition"], key, result) for one in records for key, result in one["observables"].items()
    ]
    statistics = [
        (name, key, *(_cell(result.get(one)) for one in _STATISTICS)) for name, key, result in results
    ]
    summaries = [
        (name, key, quantity, result["measured"].get(quantity), result["simulated"].get(quantity))
        for name, key, result in results
        for quantity in {**result["measured"], **result["simulated"]}
    ]
    return {
        "statistics": (("condition", "observable", *_STATISTICS), [*statistics]),
        "summaries": (("condition", "observable", "quantity", "measured", "simulated"), [*summaries]),
        "set_up": (("condition", "group", "name", "value"), [row for one in records for row in _set_up(one)]),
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
                (name, key, inner, "automatic" if one is None else _cell(one)) for inner, one in value.items()
            )
        elif key not in ("condition", "observables") and value is not None:
            yield name, "comparison", key, value
