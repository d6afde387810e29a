"""How a project's DNA is shared among molecules, aggregates, toroids, rods and globules."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from common import colours
from common.concentration import micromolar
from common.text import counted, listed
from comparison.observables.values import Values
from comparison.plots.plot_types import Layer, Line, Plot, Points
from comparison.report.write_up import WriteUp, table_of
from comparison.stats.estimates import Mean, intervals
from contours.contour import Floats
from contours.measures import Status
from imaging.objects.forms import CONDENSATES, Form, ScanObject
from project.objects import OTHER_DNA, as_it_stands, is_listed
from project.project import Project
from project.records import Condition, Molecule, ScanRecord, ScanStatus

DNA_FORMS = (Form.MOLECULE, *OTHER_DNA)
_MUCH_CONDENSED, _MUCH_AGGREGATED = 0.1, 0.4
"""Shares of the DNA. The second is higher, as molecules on a crowded scan also touch by chance."""
_TOROID_SIZES = {
    "outer_diameter_nm": "Outer diameter",
    "inner_diameter_nm": "Inner diameter",
    "thickness_nm": "Thickness",
}
_WIDEST_LINEAR = 25.0
"""Concentrations that span more than this factor are set at even steps."""
_PLOTTED = {
    "Molecules": (Form.MOLECULE,),
    "Aggregates": (Form.AGGREGATE,),
    "Toroids": (Form.TOROID,),
    "Rods, globules": (Form.ROD, Form.GLOBULE),
}
"""A panel has room for a legend of four."""
_METHODS = (
    "The DNA in each aggregate, toroid, rod and globule was estimated from its volume, against that of a "
    "single molecule. The tip swells tall objects, so their shares are rough, and likely high. Sizes are "
    "at half height, are not corrected for the tip, and leave out objects at a scan's edge."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class ConditionForms:
    condition: Condition
    counts: Mapping[Form, int]
    shares: Mapping[Form, float]
    """Of the DNA. Empty if the amount in some object is not known."""
    toroids: Sequence[ScanObject]
    """Those that were measured whole."""

    def sizes_nm(self, name: str) -> Floats:
        return np.array([getattr(toroid, name) for toroid in self.toroids], float)

    @property
    def columns(self) -> dict[str, Any]:
        row: dict[str, Any] = {f"{form}s": self.counts[form] for form in OTHER_DNA}
        row |= {f"dna_share_in_{form}s": self.shares.get(form) for form in DNA_FORMS}
        for name in _TOROID_SIZES:
            sizes_nm = self.sizes_nm(name)
            row[f"toroid_{name}"] = float(sizes_nm.mean()) if len(sizes_nm) else None
            row[f"toroid_{name.removesuffix('_nm')}_sd_nm"] = (
                float(sizes_nm.std(ddof=1)) if len(sizes_nm) > 1 else None
            )
        return row

    @property
    def is_beyond_models(self) -> bool:
        if not self.shares:  # Each holds several molecules, so their share of the DNA is higher still.
            return sum(self.counts[form] for form in CONDENSATES) > _MUCH_CONDENSED * sum(
                self.counts.values()
            )
        condensed = sum(self.shares[form] for form in CONDENSATES)
        return condensed > _MUCH_CONDENSED or 1 - self.shares[Form.MOLECULE] > _MUCH_AGGREGATED

    @property
    def other_dna_text(self) -> str:
        share = f"{1 - self.shares[Form.MOLECULE]:.0%}, in " if self.shares else ""
        found = listed([counted(self.counts[form], form) for form in OTHER_DNA if self.counts[form]])
        return f"{self.condition.name} ({share}{found})"


@dataclass(frozen=True, eq=False, kw_only=True)
class Forms(WriteUp):
    """`findings` is empty unless much of some condition's DNA is in forms that no model describes."""

    conditions: Mapping[str, ConditionForms]
    """By name. One whose scans have no list of objects is absent."""

    def columns(self, condition: str) -> dict[str, Any]:
        """For a table with a row for each condition."""
        if own := self.conditions.get(condition):
            return own.columns
        none = ConditionForms(condition=Condition(id=0, name=""), counts=Counter(), shares={}, toroids=())
        return dict.fromkeys(none.columns)


def forms_of(project: Project) -> Forms:
    """There are no plots where all the DNA is in single molecules."""
    traced = [scan for scan in project.scans() if scan.status is ScanStatus.OK]
    found = [
        _of_condition(project, condition, scans)
        for condition in project.conditions()
        if (scans := [scan for scan in traced if scan.condition_id == condition.id and scan.lists_objects])
    ]
    found.sort(
        key=lambda own: (np.inf if (amount := _amount_um(own)) is None else amount, own.condition.name)
    )
    beyond = [own.other_dna_text for own in found if own.is_beyond_models]
    finding = (
        f"Much of the DNA is in forms that no model here describes: {'; '.join(beyond)}. The fits speak "
        "only for the single molecules that are left."
    )
    unlisted = sum(not scan.lists_objects for scan in traced)
    warning = (
        f"Toroids, rods and aggregates are not counted on {counted(unlisted, 'scan')} that an earlier "
        "release traced. Trace all scans again to list them."
    )
    has_others = any(own.counts[form] for own in found for form in OTHER_DNA)
    return Forms(
        title="Forms of the DNA",
        stem="forms",
        conditions={own.condition.name: own for own in found},
        findings=(finding,) * bool(beyond),
        warnings=(warning,) * bool(unlisted),
        methods=_METHODS * has_others,
        plots=tuple(plot for plot in _plots(found) if plot.layers) if has_others else (),
        shown=table_of([_shown(own) for own in found]),
        key_to_table="Each form's share of the DNA, with the number of objects. Toroids: mean ± SD.",
        tables={"forms": table_of([{"condition": own.condition.name, **own.columns} for own in found])},
    )


def _of_condition(project: Project, condition: Condition, scans: Sequence[ScanRecord]) -> ConditionForms:
    counts, amounts, toroids = defaultdict[Form, float](float), defaultdict[Form, float](float), []
    for scan in scans:
        # Only molecules are matched between scans of one area. Other objects repeat as often as they do.
        own_share = 1 - scan.repeats / scan.molecules if scan.molecules else 1.0
        for record in project.objects(scan_id=scan.id, forms=DNA_FORMS):
            if not (is_listed(record, scan) and _is_dna(record)):
                continue
            found, weight = as_it_stands(record, scan), 1.0 if record.is_molecule else own_share
            counts[found.form] += weight
            amounts[found.form] += weight * _worth(record, found)
            if found.outer_diameter_nm and not found.at_edge and own_share >= 1 / 2:
                toroids.append(found)
    total = sum(amounts.values())
    return ConditionForms(
        condition=condition,
        counts={form: round(counts[form]) for form in DNA_FORMS},
        shares={form: amounts[form] / total for form in DNA_FORMS} if total > 0 else {},
        toroids=toroids,
    )


def _is_dna(record: Molecule) -> bool:
    """The part of a molecule that is within the scan counts, as that of a toroid at the edge does."""
    return not record.is_molecule or record.status is not Status.REJECTED or record.reason == "edge"


def _worth(record: Molecule, found: ScanObject) -> float:
    """In molecules. NaN where the scan shows no single molecule to count by."""
    if record.is_molecule:
        return min(found.molecules or 0.5, 1) if record.status is Status.REJECTED else 1.0
    return np.nan if found.molecules is None else found.molecules


def _amount_um(own: ConditionForms) -> float | None:
    return micromolar(own.condition.concentration)


def _shown(own: ConditionForms) -> dict[str, str]:
    row = {"Condition": own.condition.name}
    for form in DNA_FORMS:
        share = f"{own.shares[form]:.0%}" if own.shares else "?"
        row[f"{form.capitalize()}s"] = f"{share} ({own.counts[form]:,})" if own.counts[form] else "–"
    for name, label in _TOROID_SIZES.items():
        sizes_nm = own.sizes_nm(name)
        spread = f" ± {sizes_nm.std(ddof=1):.0f}" if len(sizes_nm) > 1 else ""
        row[f"{label} (nm)"] = f"{sizes_nm.mean():.0f}{spread}" if len(sizes_nm) else "–"
    return row


def _x_axis(found: Sequence[ConditionForms]) -> tuple[Floats, bool, dict[str, Any]]:
    """Each condition's place, whether they are one series, and the axis as fields of `Plot`."""
    amounts_um = np.array([_amount_um(own) for own in found], float)
    agents = {own.condition.agent for own, amount_um in zip(found, amounts_um, strict=True) if amount_um}
    steps = np.arange(len(found), dtype=float)
    if len(found) < 2 or len(agents) > 1 or not (np.diff(amounts_um) > 0).all():
        return steps, False, {"x_label": "", "categories": tuple(own.condition.name for own in found)}
    label = f"{agents.pop().capitalize() or 'Concentration'} (µM)"
    if amounts_um[-1] > _WIDEST_LINEAR * amounts_um[amounts_um > 0][0]:
        return steps, True, {"x_label": label, "categories": tuple(f"{amount:g}" for amount in amounts_um)}
    return amounts_um, True, {"x_label": label}


def _plots(found: Sequence[ConditionForms]) -> Iterator[Plot]:
    x, is_series, axis = _x_axis(found)
    margin = 0.5 if "categories" in axis else 0.05 * np.ptp(x)
    axis["x_range"] = (x[0] - margin, x[-1] + margin)

    def layers(name: str, colour: str, y: Floats, low: Floats, high: Floats) -> list[Layer]:
        known, low, high = np.isfinite(y), np.fmin(low, y), np.fmax(high, y)
        look: dict[str, Any] = {"colour": colour, "x": x[known], "y": y[known]}
        points = Points(name=name, label=name, low=low[known], high=high[known], **look)
        guide = Line(name=f"{name}: guide", style="dotted", thin=True, **look)
        return [points, guide][: 1 + is_series] if known.any() else []

    shares: list[Layer] = []
    for label, forms in _PLOTTED.items():
        y = np.array([sum(own.shares.get(form, np.nan) for form in forms) for own in found])
        colour = colours.FORMS.get(forms[0], colours.SERIES[0])
        y = y if is_series and (y > 0).any() else np.where(y > 0, y, np.nan)
        shares += layers(label, colour, y, y, y)
    yield Plot(
        key="forms",
        title="Forms",
        y_label="Share of the DNA",
        y_range=(-0.03, 1.05),
        layers=tuple(shares),
        **axis,
    )
    sizes: list[Layer] = []
    for (name, label), colour in zip(_TOROID_SIZES.items(), colours.SERIES, strict=False):
        means = [Mean.of(Values.of(own.sizes_nm(name)), scans=()) for own in found]
        sizes += layers(label, colour, *np.transpose(intervals(means)))
    top_nm = max((toroid.outer_diameter_nm or 0 for own in found for toroid in own.toroids), default=1)
    yield Plot(
        key="toroids",
        title="Toroids",
        y_label="Mean size (nm)",
        y_range=(0, 1.1 * top_nm),
        layers=tuple(sizes),
        notes=("Error bars are 95% intervals.",),
        **axis,
    )
