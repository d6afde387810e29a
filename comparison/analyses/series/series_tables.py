"""A series as tables, and as the content of series.json."""

from typing import Any

import numpy as np

from common.settings import as_dict
from comparison.analyses.series.conditions import SeriesCondition
from comparison.analyses.series.numbers import SeriesNumbers
from comparison.observables import SHARE_NAMES
from comparison.observables.quantities import COMPACTION, LOOP_SIZE, LOOPED
from comparison.report.numbers import estimate_text
from comparison.report.records import sample_record
from comparison.report.write_up import Table, filled_table_of, table_of
from comparison.stats.estimates import Estimate

_FIT_HEADER = ("agent", "parameter", "best", "low", "high", "at_limit", "goodness_p")
_PREDICTED = (LOOPED, LOOP_SIZE, COMPACTION)


def tables(numbers: SeriesNumbers) -> dict[str, Table]:
    found = {"series": table_of([_row(numbers, condition) for condition in numbers.conditions])}
    fitted: list[Any] = [
        (agent, name, *estimate, "yes" if name in fit.at_limit else "no", fit.goodness_p)
        for agent, fit in numbers.fits.items()
        for name, estimate in fit.estimates.items()
    ]
    return found | ({"series_fit": (_FIT_HEADER, fitted)} if fitted else {})


def _row(numbers: SeriesNumbers, condition: SeriesCondition) -> dict[str, Any]:
    sample, fit = condition.matched.sample, numbers.fit_of(condition)
    row = {
        "condition": condition.name,
        "length_nm": sample.nominal_length_nm,
        "agent": sample.agent,
        "concentration_um": condition.concentration_um,
        "molecules": sample.size,
        "looped": count_of(condition, LOOPED),
        **{name: count_of(condition, f"{name}_share") for name in SHARE_NAMES},
        "left_out": sum(sample.left_out.values()),
        "scans": len(set(sample.scans)) or None,
    }
    for name, estimate in {**condition.estimates, "agents": condition.agents}.items():
        row |= dict(zip((name, f"{name}_low", f"{name}_high"), estimate, strict=True))
    load = float(fit.load(condition.concentration_um or 0.0)) if fit else np.nan
    row["predicted_agents"] = load * condition.matched.parameters.sites
    row |= {f"predicted_{key}": numbers.predicted(condition, key) for key in _PREDICTED}
    row["joint_p"] = fit.condition_p.get(condition) if fit else None
    return {name: None if value != value else value for name, value in row.items()}


def count_of(condition: SeriesCondition, key: str) -> int | None:
    share = condition.estimates[key].value
    return None if np.isnan(share) else round(share * condition.matched.sample.size)


def shown(numbers: SeriesNumbers) -> Table:
    rows = [
        {
            "Condition": condition.name,
            "Molecules": f"{condition.matched.sample.size:,}",
            "Looped": estimate_text(condition.estimates[LOOPED], is_share=True),
            "Predicted": estimate_text(Estimate(numbers.predicted(condition, LOOPED)), is_share=True),
            "Loop (nm)": estimate_text(condition.estimates[LOOP_SIZE]),
            "Gyration radius (nm)": estimate_text(condition.estimates[COMPACTION]),
            "Agents": estimate_text(condition.agents),
        }
        for condition in numbers.conditions
    ]
    return filled_table_of(rows)


def record(numbers: SeriesNumbers) -> dict[str, Any]:
    fits = [
        {
            "agent": agent,
            "best": fit.best,
            "intervals": fit.intervals,
            "at_limit": fit.at_limit,
            "deviance": fit.deviance,
            "expected_deviance": fit.expected_deviance,
            "goodness_p": fit.goodness_p,
            "widening": fit.widening,
        }
        for agent, fit in numbers.fits.items()
    ]
    return {
        "conditions": [_row(numbers, condition) for condition in numbers.conditions],
        "samples": [sample_record(own.fit.match if own.fit else own.matched) for own in numbers.conditions],
        "left_out": dict(numbers.skipped),
        "joint_fits": fits,
        "seed": numbers.seed,
        "parameters": as_dict(numbers.model),
        "settings": as_dict(numbers.settings),
    }
