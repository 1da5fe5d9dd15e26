"""An argument of the wrong kind gets an InputError that names it, and a fair stand-in passes."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import pytest

import market_sim as ms
from market_sim.arguments import checked

from public import NAMES, arguments, is_made_for_users

CALLED_BY_USERS = [
    name
    for name, thing in NAMES.items()
    if arguments(thing)
    and not is_made_for_users(thing)
    and thing not in (ms.InputError, ms.Pool)  # a pool is made for every choice of every rule
]


class Stranger:
    __hash__ = None  # or it could be an applicant's id


@pytest.mark.parametrize("name", CALLED_BY_USERS)
def test_every_argument_refuses_a_stranger(name):
    for argument in arguments(NAMES[name]):
        with pytest.raises(ms.InputError, match=f"{argument} must be .*, not a Stranger"):
            NAMES[name](**{argument: Stranger()})


def taking(annotation):
    def function(given):
        return given

    function.__annotations__["given"] = annotation
    return checked(function)


@pytest.mark.parametrize(
    ("annotation", "fair", "wrong"),
    [
        (int, [3, np.int8(3), np.array(3)], [2.5, "3", None, float("nan"), float("inf"), 1j]),
        (float, [3, np.float32(2), Decimal("1.5"), float("inf")], ["1.5", [1.5], np.str_("1")]),
        (bool, [True, np.True_, 0, None, "yes", ""], ["no", []]),
        (Literal["top", "bottom"], ["top", np.str_("elsewhere")], [1]),
        (str | PathLike[str], ["a", Path("a")], [1, None]),
        (
            Sequence[str] | None,
            [None, ("a",), pd.Index(["a"]), {"a": 1}.keys(), [1]],
            [1, np.array(1)],
        ),
        (Sequence[ms.Rule], [[ms.Merit()], iter([ms.Merit()])], ["merit", [ms.Merit], ms.Merit()]),
        (Mapping[str, float], [{"a": 1}, pd.Series({"a": 1.0})], [{"a": "1"}, ["a"], dict]),
        (Callable[[int], int], [abs, int], [1]),
    ],
)
def test_kinds(annotation, fair, wrong):
    function = taking(annotation)
    for given in fair:
        assert function(given) is given and function(given=given) is given
    for given in wrong:
        with pytest.raises(ms.InputError, match="function: given must be"):
            function(given)


def test_a_whole_float_counts_as_an_int():
    assert repr(taking(int)(np.float64(3))) == "3" and repr(taking(int | float)(3.0)) == "3.0"


def test_the_message_says_what_to_do():
    with pytest.raises(ms.InputError, match=r"not 'mine\.toml'\. .*load_scenario"):
        ms.match("mine.toml")
    with pytest.raises(ms.InputError, match=r"not the class Merit\. Make one with Merit\(\.\.\.\)"):
        ms.Scenario(ms.city().market, rule=ms.Merit)


def test_the_message_offers_nothing_that_only_the_package_can_make():
    for wrong in {"scenario": 1}, {"rng": "a"}:
        with pytest.raises(ms.InputError) as refused:
            ms.YearsModel(**wrong)
        assert "Timeline" not in str(refused.value) and "Default" not in str(refused.value)


def test_code_that_expects_a_type_error_still_catches_it():
    with pytest.raises(TypeError):
        ms.match(3)


def test_a_checked_function_keeps_its_signature_and_pythons_own_complaints():
    assert list(inspect.signature(ms.match).parameters) == ["scenario", "mechanism"]
    with pytest.raises(TypeError, match="takes 1 positional argument"):
        taking(int)(1, 2)
    with pytest.raises(TypeError, match="unexpected keyword"):
        taking(int)(other=1)
