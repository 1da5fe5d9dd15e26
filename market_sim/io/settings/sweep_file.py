"""The format of a sweep's file: a scenario, and the settings, seeds and orders to cross."""

import tomllib
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from market_sim import limits
from market_sim.errors import InputError
from market_sim.io.section import Name, Section
from market_sim.io.settings.schema import FORMAT
from market_sim.matching.mechanisms import Mechanism

#: A setting's place, such as ("objective", "weight").
Keys = tuple[str, ...]


class Options(Section):
    """How a cell is played. All other keys of a grid are the scenario's."""

    applicants: (
        Literal["learning", "aiming", "equilibrium", "myopic", "forecasting", "last-year"]
        | dict[str, float]
        | None
    ) = None
    authorities: str | dict[str, float] | None = None
    mechanism: Mechanism | None = None
    seasons: int = Field(300, ge=1, le=limits.SEASONS)
    years: bool | Annotated[int, Field(ge=1, le=limits.YEARS)] | None = None


class SweepFile(Options):
    format: int = FORMAT
    scenario: str
    seeds: (
        Annotated[int, Field(ge=1, le=limits.SWEEP_CELLS)]
        | Annotated[list[Annotated[int, Field(ge=0)]], Field(min_length=1)]
        | None
    ) = None
    orders: (
        Annotated[int, Field(ge=1)]
        | Literal["all"]
        | Annotated[list[list[Name]], Field(min_length=1)]
        | None
    ) = None
    grid: dict[str, Any] = Field(default_factory=dict)


def is_option(keys: Keys) -> bool:
    """`years` alone is how many to play, and `years.KEY` is the scenario's."""
    is_about_years = keys[0] == "years" and len(keys) > 1
    return keys[0] in Options.model_fields and not is_about_years


def lists_in(grid: Mapping[str, Any], place: str, above: Keys = ()) -> Iterator[tuple[Keys, list]]:
    """Each setting of a grid, with its values.

    ``objective.weight``, a table within a table, and ``"objective.weight"`` name the same setting.
    """
    for key, values in grid.items():
        keys = (*above, key) if above else split(key)
        if isinstance(values, Mapping):
            yield from lists_in(values, place, keys)
        elif isinstance(values, list) and values:
            yield keys, values
        else:
            raise InputError(f"{place}: grid.{'.'.join(keys)} should be a list of values to try")


def split(dotted: str) -> Keys:
    """The parts of a dotted key. A part in quotes may itself have dots, as in TOML."""
    try:
        nested, keys = tomllib.loads(f"{dotted} = 0"), []
    except tomllib.TOMLDecodeError:
        return tuple(dotted.split("."))
    while isinstance(nested, dict) and nested:
        key, nested = nested.popitem()
        keys.append(key)
    return tuple(keys) or (dotted,)
