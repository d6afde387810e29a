"""What a comparison says of its condition's stored fit."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from common.settings import declared
from common.text import listed
from comparison.imitation.imitate import Match
from comparison.sample import Sample
from comparison.settings import CompareSettings
from comparison.stored_fit import FitSlot, StoredFit

# A fit sets its own number of molecules, and draws and tests nothing.
UNUSED_BY_FITS = ("molecules", "traced_molecules", "bandwidth_scale", "permutations")


@dataclass(frozen=True)
class FitAccount:
    fitted: StoredFit
    used: tuple[str, ...]
    """The fitted parameters whose best values were simulated."""
    changes: tuple[str, ...]
    """What else is no longer as it was in the fit."""

    @classmethod
    def of(cls, matched: Match, settings: CompareSettings) -> "FitAccount | None":
        slot = matched.sample.fit_slot
        if slot is None or (fitted := slot.fits.get(matched.parameters.key)) is None:
            return None
        used = [name for name, best in fitted.best.items() if getattr(matched.parameters, name) == best]
        changes = [] if slot.fingerprint == fitted.fingerprint else ["the molecules"]
        if len(used) == len(fitted.best):  # Else the matched length may differ for that reason alone.
            changes += _differing(fitted.simulated, matched.parameters)
        changes += _differing(fitted.settings, settings)
        return cls(fitted, tuple(used), tuple(changes))

    @property
    def text(self) -> str:
        lines = dict(zip(self.fitted.best, self.fitted.summary, strict=True))
        used = "; ".join(line for name, line in lines.items() if name in self.used)
        unused = "; ".join(line for name, line in lines.items() if name not in self.used)
        sentences = [
            used and f"Fitted to this condition's molecules, so the tests flatter the model. {used}.",
            unused and f"A fit of this condition gave a value that was not simulated here. {unused}.",
        ]
        return " ".join(filter(None, sentences))

    @property
    def warnings(self) -> tuple[str, ...]:
        outdated = f"The fit is out of date, as these have changed since: {listed(self.changes)}. Fit again."
        return (outdated,) * bool(self.changes) + self.fitted.warnings

    @property
    def record(self) -> dict[str, Any]:
        record: dict[str, Any] = {}
        for name, best in self.fitted.best.items():
            low, high = self.fitted.intervals[name]
            record |= {name: best, f"{name}_low": low, f"{name}_high": high}
            record[f"{name}_simulated"] = name in self.used
        return {**record, "up_to_date": not self.changes, "warnings": " ".join(self.fitted.warnings)}


def with_slot(sample: Sample, key: str, fits: Mapping[str, StoredFit], path: Path | None = None) -> Sample:
    slot = FitSlot(key=key, fingerprint=fingerprint(sample), fits=dict(fits), project_path=path)
    return replace(sample, fit_slot=slot)


def fingerprint(sample: Sample) -> str:
    """Changes when a molecule is added, reviewed, corrected or marked."""
    digest = hashlib.sha256()
    for part in filter(None, (sample, sample.awaiting_review)):
        columns: list[Any] = [part.lengths_nm, *(part.columns[key] for key in sorted(part.columns))]
        if (table := part.measures) is not None:
            columns += [table.kind, table.loops, table.start_site_nm, table.circumference_nm]
        for column in columns:
            digest.update(np.nan_to_num(np.asarray(column, np.float64), nan=-1).round(3).tobytes() + b"|")
    return digest.hexdigest()


def _differing(then: Any, now: Any) -> list[str]:
    return [
        f"“{setting.label}”"
        for setting in declared(then.__class__)
        if setting.name not in UNUSED_BY_FITS and getattr(then, setting.name) != getattr(now, setting.name)
    ]
