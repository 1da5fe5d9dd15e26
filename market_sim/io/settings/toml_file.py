"""Reading a TOML file and checking it against a schema, with messages in the user's terms."""

import re
import shlex
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from market_sim import limits
from market_sim.errors import InputError, unknown
from market_sim.io.settings.schema import FORMAT
from market_sim.io.tables.formats.datasets import is_parquet, is_stata
from market_sim.io.tables.formats.text import as_utf8, read_bytes
from market_sim.io.tables.sources import is_workbook

Schema = TypeVar("Schema", bound=BaseModel)
_TABLE_SUFFIXES = {".csv", ".tsv", ".gz", ".xlsx", ".xls", ".ods", ".parquet", ".dta"}
_STARTS_LIKE_A_CSV = re.compile(r"[^=\[#\n]*[,;\t][^=\n]*\n[^=\n]*[,;\t]")
_HINTS = {  # by a pattern in the line that is not valid
    r"\\": "write paths with forward slashes",
    "[“”‘’]": "use straight quotes",
    r"\d\s*%\s*([,}#]|$)": 'put a percentage in quotes, as in "17.5%"',
    r"=\s*-?\d+,\d": "write decimals with a point",
    r"[^\x00-\x7f]\w*\s*=": "put a name with accents in quotes",
}


def read_toml(path: Path) -> dict[str, Any]:
    """The settings in a file. One who gives a table by mistake is told how to get a scenario."""
    is_named_as_table = path.suffix.lower() in _TABLE_SUFFIXES and path.is_file()
    if is_named_as_table and path.stat().st_size > limits.SCENARIO_BYTES:
        raise _not_a_scenario(path)
    data = read_bytes(path, limits.SCENARIO_BYTES)
    if is_workbook(data) or is_parquet(data) or is_stata(data):
        raise _not_a_scenario(path)
    text = as_utf8(data, str(path), advice="save it as UTF-8").decode()
    try:
        settings = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        if is_named_as_table or _STARTS_LIKE_A_CSV.match(text):
            raise _not_a_scenario(path) from None
        raise InputError(
            f"{path}: this is not valid TOML: {error}{_hint(text, str(error))}"
        ) from None
    version = settings.get("format", FORMAT)
    if version != FORMAT:
        raise InputError(f"{path}: format = {version!r}, but this release reads format {FORMAT}")
    return settings


def _not_a_scenario(path: Path) -> InputError:
    return InputError(
        f"{path}: this is a table, and a scenario is needed; write one for your tables with "
        f"market-sim init FOLDER --from {shlex.quote(str(path))} …"
    )


def _hint(text: str, error: str) -> str:
    """Advice to end the message with, if the line at fault shows a common mistake."""
    number = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(number[1]) - 1] if number else ""
    for pattern, hint in _HINTS.items():
        if re.search(pattern, line):
            return f"; {hint}"
    return ""


def validated(schema: type[Schema], settings: Mapping[str, Any], place: str) -> Schema:
    """The settings as an instance of `schema`. Every problem is reported, led by `place`."""
    try:
        return schema.model_validate(settings)
    except ValidationError as error:
        problems: dict[str, str] = {}
        # A value that fits no member of a union fails once for each; the deepest says most.
        for detail in sorted(error.errors(), key=lambda each: -len(each["loc"])):
            path, problem = _described(detail, schema, settings)
            if not any(other.startswith(f"{path}.") for other in problems):
                problems.setdefault(path, problem)
        raise InputError(*problems.values()).at(place) from None


def _described(
    detail: ErrorDetails, schema: type[BaseModel], settings: Mapping[str, Any]
) -> tuple[str, str]:
    """The dotted key at fault, and what is wrong with it."""
    *steps, last = detail["loc"]
    is_about_key = detail["type"] in ("missing", "extra_forbidden")
    where, models = _followed(steps if is_about_key else detail["loc"], schema, settings)
    lead = f"{where}: " if where else ""
    if detail["type"] == "missing":
        return f"{where}.{last}", f"{lead}the key '{last}' is missing"
    if detail["type"] == "extra_forbidden":
        known = list(dict.fromkeys(name for model in models for name in model.model_fields))
        return f"{where}.{last}", lead + unknown("key", str(last), known)
    if detail["type"] == "union_tag_invalid":
        kinds = re.findall(r"'(\w+)'", detail["ctx"]["expected_tags"])
        return where, lead + unknown("kind", detail["ctx"]["tag"], kinds)
    if detail["type"] == "too_short":
        return where, f"{where} is an empty list; give it an entry, or leave it out"
    shown = "" if isinstance(detail["input"], Mapping) else f", not {detail['input']!r}"
    return where, f"{where} {_in_plain_words(detail['msg'])}{shown}"


def _followed(
    steps: Sequence[str | int], schema: type[BaseModel], settings: Mapping[str, Any]
) -> tuple[str, list[type[BaseModel]]]:
    """The dotted key to which pydantic's steps lead, and the sections that may stand there.

    A step is a key, a position in a list, or the member of a union that pydantic tried.
    """
    value: Any = settings
    parts, models = [], [schema]
    for step in steps:
        if isinstance(value, Mapping) and step == value.get("kind") and len(models) > 1:
            models = [m for m in models if step in get_args(m.model_fields["kind"].annotation)]
        elif isinstance(value, list) and isinstance(step, int):
            parts.append(f"[{step + 1}]")
            value = value[step]
        elif isinstance(value, Mapping) and step in value:
            parts.append(f".{step}")
            value = value[step]
            fields = [m.model_fields[str(step)] for m in models if step in m.model_fields]
            models = [m for field in fields for m in _models_in(field.annotation)] or models
    return "".join(parts).lstrip("."), models


def _in_plain_words(message: str) -> str:
    """pydantic's "Input should be a valid integer" becomes "should be a whole number"."""
    message = re.sub(r"^(Value error, |Input |String |List )| or instance of \w+", "", message)
    message = re.sub("a valid dictionary.*", "a table of keys", message)
    return message.replace("a valid integer", "a whole number").replace("a valid ", "a ")


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _models_in(inner)
