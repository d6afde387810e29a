"""Which model is simulated, on which DNA. What is stated comes first, then the control, then the default."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from common.errors import InputError
from comparison.imitation.length_checks import LENGTH_TOLERANCE, is_whole_bp, with_bp
from comparison.sample import Control, Sample
from comparison.settings import CompareSettings
from contours.contour import Floats
from simulation.choice import Choice
from simulation.model import Model
from simulation.parameters import Parameters
from simulation.presets import PRESETS

_AS_LONG = (0.88, 1.06)
"""A condition's traced length over its control's. Folds hide some of it from the tracer."""
_SHRUNK = (0.8, 1.08)
"""What DNA on mica usually measures, over its nominal length."""
_LENGTH_FROM = {"nominal": "stated", "control": "control", "parameters": "default"}
_STIFFNESS_TEXTS = {"control": "the bare control's", "fitted": "a fitted"}


@dataclass(frozen=True, eq=False, kw_only=True)
class Dna:
    """The length and stiffness to simulate, and where each came from."""

    length_nm: float
    length_text: str
    method: str = "parameters"
    """One of nominal, control, median and each; or parameters, for a sample that does not know its length."""
    spread: Floats | None = None
    """For each, and for a control whose lengths vary: the molecules' lengths over `length_nm`."""
    model_lp_nm: float
    stiffness_from: str = "stated"
    """One of stated, control, default and fitted."""

    @property
    def length_from(self) -> str:
        return _LENGTH_FROM.get(self.method, "measured")

    def text(self, model: Model) -> str:
        whose = _STIFFNESS_TEXTS.get(self.stiffness_from, f"the {self.stiffness_from}")
        return f"{self.length_text}, with {whose} L_P of {model.model_lp_nm:.0f} nm"

    def given_to(self, model: Model, **values: Any) -> Model:
        """`values` come last. It refuses agents that do not fit: fewer would be another model."""
        values = {"model_lp_nm": self.model_lp_nm, **values}
        try:
            is_traced = self.length_from in ("control", "measured")  # So the lines themselves are that long.
            length_nm = self.length_nm / (model.with_load(0, **values).shrinkage if is_traced else 1)
            model = replace(model, **{"length_nm": length_nm, **values})
            for share in () if self.spread is None else (self.spread.min(), self.spread.max()):
                model.check_length(share * model.length_nm)
        except InputError as error:
            raise InputError(f"Cannot simulate {self.length_text}. {error}") from error
        return model


def chosen(
    sample: Sample,
    given: Model | Choice | None = None,
    *,
    kind: type[Model] | None = None,
    changes: Mapping[str, Any] | None = None,
    free: Collection[str] = (),
) -> Choice:
    """`changes` over `given`, else over the sample's own choice, its stored fit, or the default.

    A new fit, of what is `free`, never starts from the last.
    """
    length_nm, changes, own = sample.known_length_nm, dict(changes or {}), given or sample.parameters
    choice = Choice.of(own) if own else default_choice(is_bare=sample.is_bare, length_nm=length_nm)
    choice = choice.of_kind(kind or type(choice.model))
    fitted = sample.fit_slot.fits.get(choice.model.key) if sample.fit_slot and not free else None
    if fitted and not own:
        choice = fitted.choice
    elif fitted and choice.model.load not in (*choice.stated, None):
        changes = {name: best for name, best in fitted.best.items() if name not in choice.stated} | changes
    if (
        choice.model.load and choice.model.load in free
    ):  # Its value only widens the search, so it need not fit on this DNA.
        changes.pop(choice.model.load, None)
        choice = replace(choice, model=at_length_if_possible(choice.model, length_nm))
    if changes and length_nm and "length_nm" not in {*choice.stated, *changes}:  # It limits the agents.
        return choice.stating(length_nm=length_nm, **changes).leaving("length_nm")
    return choice.stating(**changes)


def default_choice(*, is_bare: bool, length_nm: float | None) -> Choice:
    """For a condition of which nobody has chosen anything."""
    return Choice(at_length_if_possible(Parameters().with_load(0) if is_bare else Parameters(), length_nm))


def at_length_if_possible(model: Model, length_nm: float | None) -> Model:
    """Unchanged if the simulator cannot take that length; the comparison then says why."""
    try:
        return model.at_length(length_nm) if length_nm else model
    except InputError:
        return model


def with_preset_length(sample: Sample, model: Model) -> Sample:
    """The length of a paper's run counts only where it does not contradict what a sample says of itself."""
    preset, own_nm, length_nm = PRESETS.get(model.preset), sample.known_length_nm, model.length_nm
    if not (preset and preset.validated and preset.parameters.length_nm == length_nm):
        return sample
    if own_nm is None or abs(own_nm / length_nm - 1) <= LENGTH_TOLERANCE:
        return replace(sample, nominal_length_nm=sample.nominal_length_nm or length_nm)
    return sample.warned(
        f"The preset is for {length_nm:g} nm of DNA, but this sample is {own_nm:.0f} nm long. The "
        "simulation follows the sample, with the preset's other parameters.",
    )


def resolve(
    sample: Sample, choice: Choice, settings: CompareSettings, free: Collection[str] = ()
) -> tuple[Sample, Dna]:
    """The sample comes back with as much of its control as is used, and with any warnings."""
    model, control = choice.model, sample.control if settings.use_control else None
    nominal_nm = model.length_nm if "length_nm" in choice.stated else sample.nominal_length_nm
    # Base pairs that are typed for a sample of no stated length are its nominal length, and shrink like one.
    is_in_bp = not (sample.nominal_length_nm or model.preset) and is_whole_bp(model.length_nm)
    is_chosen = ("length_nm" in choice.stated and not is_in_bp) or settings.match_length != "nominal"
    control = control and _with_length_for(sample, control, nominal_nm, is_used=not is_chosen)
    stiffness_from = "stated" if "model_lp_nm" in choice.stated else "default"
    fitted = sample.fit_slot.fits.get(model.key) if sample.fit_slot else None
    if "model_lp_nm" in free or (fitted and fitted.best.get("model_lp_nm") == model.model_lp_nm):
        stiffness_from = "fitted"
    lp_nm = model.model_lp_nm
    if control and control.model_lp_nm and (stiffness_from == "default" or control.model_lp_nm == lp_nm):
        lp_nm, stiffness_from = control.model_lp_nm, "control"
    elif control:
        control = replace(control, model_lp_nm=None, lp_error=0.0)
    control = (
        control if control and (control.length_ratio or control.length_nm or control.model_lp_nm) else None
    )
    sample = replace(sample, control=control)
    dna = Dna(
        length_nm=model.length_nm,
        length_text=f"a length of {model.length_nm:g} nm",
        model_lp_nm=lp_nm,
        stiffness_from=stiffness_from,
    )
    return _with_length(sample, dna, nominal_nm, settings.match_length)


def _with_length_for(sample: Sample, control: Control, nominal_nm: float | None, *, is_used: bool) -> Control:
    """Where either has no stated length, the control's counts only if the two seem to be the same DNA."""
    if is_used and control.length_ratio and nominal_nm:
        return control
    if is_used and (length_nm := control.length_nm):
        measured_nm = sample.lengths_nm
        is_as_long = len(measured_nm) and _AS_LONG[0] < np.median(measured_nm) / length_nm < _AS_LONG[1]
        if _SHRUNK[0] < length_nm / nominal_nm < _SHRUNK[1] if nominal_nm else is_as_long:
            return replace(control, length_ratio=nominal_nm and length_nm / nominal_nm)
    return replace(control, length_ratio=None, length_error=0.0, length_nm=None, spread=())


def _with_length(sample: Sample, dna: Dna, nominal_nm: float | None, wanted: str) -> tuple[Sample, Dna]:
    """Falls back on what the sample does know, and says so."""
    measured_nm, ratio = sample.lengths_nm, sample.control and sample.control.length_ratio
    if sample.control and sample.control.spread:
        dna = replace(dna, spread=np.array(sample.control.spread))
    if not nominal_nm and (length_nm := sample.control and sample.control.length_nm):
        text = f"{length_nm:.0f} nm, as in the bare control"
        return sample, replace(dna, method="control", length_nm=length_nm, length_text=text)
    if nominal_nm and ratio:
        text = f"{nominal_nm * ratio:.0f} nm, {ratio:.0%} of the nominal length as in the bare control"
        return sample, replace(dna, method="control", length_nm=nominal_nm * ratio, length_text=text)
    if len(measured_nm) and (wanted != "nominal" or nominal_nm is None):
        dna = replace(dna, length_nm=(median_nm := float(np.median(measured_nm))))
        if wanted != "each":
            text = f"the measured median length, {median_nm:.0f} nm"
            return sample, replace(dna, method="median", length_text=text)
        # Shuffled, because a run that stops part way through them must not favour the first scans.
        spread = np.random.default_rng(0).permutation(measured_nm) / median_nm
        text = f"each measured length (median {median_nm:.0f} nm)"
        return sample, replace(dna, method="each", length_text=text, spread=spread)
    if wanted != "nominal":
        sample = sample.warned("The sample has no measured lengths to match.")
    if nominal_nm is not None:
        text = f"the nominal length, {with_bp(nominal_nm)}"
        return sample, replace(dna, method="nominal", length_nm=nominal_nm, length_text=text)
    return sample.warned(
        f"The sample does not say how long its DNA is, so {dna.length_nm:g} nm was simulated. "
        "Give the DNA length if it is another."
    ), dna
