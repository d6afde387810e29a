"""The models that there are, and a user's choice of one: its values, and which of them were stated."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from common.errors import InputError
from common.settings import as_dict, declared, from_dict
from simulation.kinked_chain import KinkedChain
from simulation.loop_capture import LoopCapture
from simulation.model import PAPER_LP_NM, Model
from simulation.parameters import Parameters
from simulation.worm_like import WormLikeChain

MODELS: dict[str, type[Model]] = {
    model.key: model
    for model in (
        Parameters,
        WormLikeChain,
        KinkedChain,
        LoopCapture,
    )
}


def model_from(stored: Mapping[str, Any]) -> Model:
    """The inverse of `stored_model`. What earlier releases stored names no model, and is bind-and-bend."""
    if (key := stored.get("model", Parameters.key)) not in MODELS:
        raise InputError(f"The model {key!r} is not one of this release's: {', '.join(MODELS)}.")
    return from_dict(MODELS[key], stored)


def stored_model(model: Model) -> dict[str, Any]:
    return {"model": model.key, **as_dict(model)}


@dataclass(frozen=True)
class Choice:
    """A value that is not `stated` gives way to what the sample, its control or a fit says."""

    model: Model
    stated: frozenset[str] = frozenset()

    @classmethod
    def of(cls, given: "Model | Choice") -> "Choice":
        """A whole model cannot say what was typed, so its length and a default L_P count as unstated."""
        if isinstance(given, Choice):
            return given
        unstated = {"length_nm", *["model_lp_nm"] * (given.model_lp_nm == PAPER_LP_NM and not given.preset)}
        return cls(given, frozenset(own.name for own in declared(type(given))) - unstated)

    def stating(self, **values: Any) -> "Choice":
        for name in values:
            self.model.setting_named(name)  # It refuses another model's.
        return Choice(replace(self.model, **values), self.stated | values.keys())

    def leaving(self, *names: str) -> "Choice":
        """With these no longer stated."""
        return Choice(self.model, self.stated - set(names))

    def of_kind(self, kind: type[Model]) -> "Choice":
        """Another model, with the values that the two share."""
        if isinstance(self.model, kind):
            return self
        shared = {own.name for own in declared(kind)} & as_dict(self.model).keys()
        other = from_dict(kind, {**as_dict(self.model), "length_nm": kind().length_nm})
        return Choice(other.at_length(self.model.length_nm), self.stated & shared)

    def to_json(self) -> dict[str, Any]:
        return {**stored_model(self.model), "stated": sorted(self.stated), "preset": self.model.preset}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Choice":
        model = replace(model_from(stored), preset=stored.get("preset", ""))
        return cls(model, frozenset(stored["stated"])) if "stated" in stored else cls.of(model)
