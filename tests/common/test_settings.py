from dataclasses import dataclass, replace

import numpy as np
import pytest

from common.errors import InputError
from common.settings import Settings, as_dict, from_dict, setting


@dataclass(frozen=True, kw_only=True)
class Tip(Settings):
    radius_nm: float | None = setting(None, label="Radius", unit="nm", low=1, high=50, help="")
    passes: int = setting(2, label="Passes", low=1, help="")
    mode: str = setting("tapping", label="Mode", choices=("tapping", "contact"), help="")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"radius_nm": 0.5}, "at least 1 nm"),
        ({"radius_nm": 51}, "at most 50 nm"),
        ({"radius_nm": float("nan")}, "finite"),
        ({"passes": 1.5}, "whole"),
        ({"passes": None}, "finite"),
        ({"passes": True}, "finite"),
        ({"mode": "other"}, "tapping, contact"),
    ],
)
def test_a_refusal_names_the_setting_and_what_it_takes(change, words):
    with pytest.raises(InputError, match=words) as refusal:
        replace(Tip(), **change)
    assert next(iter(change)) in str(refusal.value)


def test_numpy_numbers_become_plain_ones():
    stored = as_dict(Tip(radius_nm=np.int64(7), passes=np.float64(3)))
    assert [(value, type(value)) for value in stored.values()] == [(7.0, float), (3, int), ("tapping", str)]


def test_settings_stored_before_one_existed_take_its_default():
    assert from_dict(Tip, {"passes": 4}) == Tip(passes=4)
