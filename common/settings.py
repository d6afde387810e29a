"""Settings are declared once, as dataclass fields. Forms, flags and validation all come from that."""

import dataclasses
import inspect
import math
import numbers
import typing
from collections.abc import Mapping
from functools import cache
from typing import Any, TypeVar

from common.errors import InputError

T = TypeVar("T")


@dataclasses.dataclass(frozen=True)
class Setting:
    """One declared field. `low` and `high` are inclusive; an optional setting takes None for "automatic"."""

    name: str
    type: type
    optional: bool
    default: Any
    label: str
    help: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    advanced: bool = False

    def checked(self, value: Any) -> Any:
        """`value` as a plain Python value of the declared type, or an InputError that names the setting."""
        if value is None and self.optional:
            return None
        if self.type is bool:
            if value not in (True, False):
                raise self._refusal("true or false", value)
            return bool(value)
        if self.type is str:
            if not isinstance(value, str) or (self.choices and value not in self.choices):
                raise self._refusal("one of " + ", ".join(self.choices) if self.choices else "text", value)
            return str(value)
        return self._checked_number(value)

    def _checked_number(self, value: Any) -> Any:
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if not is_number or not (isinstance(value, numbers.Integral) or math.isfinite(value)):
            raise self._refusal("a finite number", value)
        if self.type is int and value != int(value):
            raise self._refusal("a whole number", value)
        if self.low is not None and value < self.low:
            raise self._refusal(f"at least {self.low:.10g} {self.unit}".strip(), value)
        if self.high is not None and value > self.high:
            raise self._refusal(f"at most {self.high:.10g} {self.unit}".strip(), value)
        return self.type(value)

    @property
    def axis_label(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def text(self, value: Any) -> str:
        """`value` in words, with its unit."""
        if value is None:
            return "automatic"
        if isinstance(value, bool):
            return "yes" if value else "no"
        return (f"{value:.6g} {self.unit}" if isinstance(value, float) else f"{value} {self.unit}").strip()

    def _refusal(self, wanted: str, value: Any) -> InputError:
        return InputError(f"{self.label} ({self.name}) must be {wanted}, not {value}.")


def setting(
    default: Any,
    *,
    label: str,
    help: str,
    unit: str = "",
    low: float | None = None,
    high: float | None = None,
    choices: tuple[str, ...] = (),
    advanced: bool = False,
) -> Any:
    """A field of a `Settings` dataclass, annotated bool, int, float or str, with or without `| None`."""
    declaration = {
        "label": label,
        "help": help,
        "unit": unit,
        "low": low,
        "high": high,
        "choices": choices,
        "advanced": advanced,
    }
    return dataclasses.field(default=default, metadata=declaration)


def declared(settings_class: type) -> tuple[Setting, ...]:
    """The settings of a dataclass, in their order of declaration."""
    return _declared(settings_class)


@cache
def _declared(settings_class: type) -> tuple[Setting, ...]:
    hints = typing.get_type_hints(settings_class)
    found = []
    for field in dataclasses.fields(settings_class):
        if "label" in field.metadata:
            types = typing.get_args(hints[field.name]) or (hints[field.name],)
            found.append(Setting(field.name, types[0], type(None) in types, field.default, **field.metadata))
    return tuple(found)


class Settings:
    """Base of frozen dataclasses made of `setting` fields: an instance that exists is valid."""

    def __init_subclass__(cls) -> None:
        """Gives the class a numpydoc list of its settings, so that each is still described only once."""
        known = {**getattr(cls, "__dataclass_fields__", {}), **vars(cls)}
        fields = {name: field for name, field in known.items() if isinstance(field, dataclasses.Field)}
        entries = [_described(name, field) for name, field in fields.items() if "help" in field.metadata]
        summary = inspect.cleandoc(cls.__doc__ or "")
        cls.__doc__ = "\n".join([summary, "", "Parameters", "----------", *entries])

    def __post_init__(self) -> None:
        for declaration in declared(type(self)):
            object.__setattr__(self, declaration.name, declaration.checked(getattr(self, declaration.name)))


def as_dict(settings: Any) -> dict[str, Any]:
    return {declaration.name: getattr(settings, declaration.name) for declaration in declared(type(settings))}


def from_dict(settings_class: type[T], stored: Mapping[str, Any]) -> T:
    """Settings from stored values. Those that an earlier release did not have take their defaults."""
    names = {declaration.name for declaration in declared(settings_class)}
    return settings_class(**{name: value for name, value in stored.items() if name in names})


def _described(name: str, field: dataclasses.Field[Any]) -> str:
    default = "automatic" if field.default is None else f"{field.default!r} {field.metadata['unit']}".strip()
    return f"{name} : default {default}\n    {field.metadata['help']}"
