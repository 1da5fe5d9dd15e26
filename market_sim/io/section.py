"""What every section of a settings file has in common."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def as_name(value: Any) -> Any:
    """A group called 1 may be written without quotes."""
    return str(value) if type(value) is int else value


def as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


Name = Annotated[str, BeforeValidator(as_name), Field(min_length=1)]
Names = Annotated[list[Name], BeforeValidator(as_list), Field(min_length=1)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)

    def given(self, *without: str) -> dict[str, Any]:
        """The keys that the file sets."""
        names = type(self).model_fields
        return {
            n: getattr(self, n) for n in names if n in self.model_fields_set and n not in without
        }
