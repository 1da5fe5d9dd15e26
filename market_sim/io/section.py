"""What every section of a settings file has in common."""

from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def as_name(value: Any) -> Any:
    """A group called 1 may be written without quotes."""
    return str(value) if type(value) is int else value


def as_list(value: Any) -> Any:
    """One item may be written without brackets."""
    return value if isinstance(value, list) else [value]


def as_names(given: Iterable[Any]) -> list[str]:
    """Names that were given in Python, as text. One name may stand alone."""
    if isinstance(given, str):
        return [given] if given else []
    return [str(name) for name in given]


Name = Annotated[str, BeforeValidator(as_name), Field(min_length=1)]
Names = Annotated[list[Name], BeforeValidator(as_list), Field(min_length=1)]


class Section(BaseModel):
    """A section refuses keys that it does not know, and values of the wrong type."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)

    def given(self, *without: str) -> dict[str, Any]:
        """The keys that the file sets, with their values, except those named in `without`."""
        wanted = self.model_fields_set - set(without)
        return {name: getattr(self, name) for name in type(self).model_fields if name in wanted}
