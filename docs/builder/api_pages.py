"""The API reference: a page for each purpose in api.md's table, and one for each name under it."""

import inspect
import re
import sys
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import Any, get_args

from pages import append, toctree

import market_sim as ms

#: Each public name, as it is written after `market_sim.`, and what it stands for.
PUBLIC = {
    name: attrgetter(name)(ms)
    for name in (*ms.__all__, *(f"plots.{plot}" for plot in ms.plots.__all__))
    if name != "plots"
}
ROW = re.compile(r"^\| ([^|`]+) \| (`.+`) \|$", re.MULTILINE)


def write(overview: Path) -> None:
    """Write the pages into a folder beside `overview`, and put them under it in the sidebar."""
    text = overview.read_text(encoding="utf-8")
    purposes = {purpose: re.findall(r"`(.+?)`", names) for purpose, names in ROW.findall(text)}
    listed = [name for names in purposes.values() for name in names]
    if amiss := set(listed) ^ set(PUBLIC):
        sys.exit(f"api.md must list just the public names. It is wrong about {sorted(amiss)}.")

    folder = overview.with_suffix("")
    folder.mkdir()
    entries = []
    for purpose, names in purposes.items():
        stem = "-".join(re.findall(r"\w+", purpose.lower()))
        (folder / f"{stem}.rst").write_text(purpose_page(purpose, names), encoding="utf-8")
        entries.append(f"{folder.name}/{stem}")
        text = text.replace(f"| {purpose} |", f"| [{purpose}]({folder.name}/{stem}.rst) |")
    overview.write_text(text, encoding="utf-8")
    append(overview, toctree(entries))

    described: set[type] = set()
    for name in listed:
        unnamed = [kind for kind in unnamed_results(PUBLIC[name]) if kind not in described]
        described.update(unnamed)
        (folder / f"{file_stem(name)}.rst").write_text(name_page(name, unnamed), encoding="utf-8")


def file_stem(name: str) -> str:
    """`run` and `Run` need different files even where the file system ignores case."""
    return f"{'class' if inspect.isclass(PUBLIC[name]) else 'function'}.{name}"


def title(text: str, underline: str = "=") -> str:
    return f"{text}\n{underline * len(text)}\n\n"


def directive(opening: str, *lines: str) -> str:
    return f".. {opening}\n" + "".join(f"   {line}\n" for line in lines) + "\n"


def purpose_page(purpose: str, names: list[str]) -> str:
    return (
        title(purpose)
        + directive("currentmodule:: market_sim")
        + directive("autosummary::", ":signatures: none", "", *names)
        + directive("toctree::", ":hidden:", "", *(f"{n} <{file_stem(n)}>" for n in names))
    )


def name_page(name: str, unnamed: list[type]) -> str:
    """The page of a public name, which also describes the `unnamed` classes that it returns."""
    thing = PUBLIC[name]
    module, _, short_name = f"market_sim.{name}".rpartition(".")
    page = title(f"ms.{name}") + directive(f"currentmodule:: {module}")
    if inspect.isclass(thing):
        page += class_entry(short_name, thing)
    else:
        page += directive(f"autofunction:: {short_name}")
    if unnamed:
        page += title("Objects that it gives you", "-")
    for kind in unnamed:
        page += directive(f"currentmodule:: {kind.__module__}")
        page += class_entry(kind.__name__, kind)
    return page


def class_entry(name: str, kind: type) -> str:
    """A class that only the package builds explains no arguments, and so is shown with none."""
    signature = name if "Args:" in (kind.__doc__ or "") else f"{name}()"
    members = own_members(kind)
    options = [f":members: {', '.join(members)}"] if members else []
    entry = directive(f"autoclass:: {signature}", *options)
    if bases := [base for base in kind.__mro__[1:] if is_public(base)]:
        names = " and ".join(f"``{base.__name__}``" for base in bases)
        entry += f"``{name}`` also has the members of {names}.\n\n"
    return entry


def is_public(kind: type) -> bool:
    return kind in PUBLIC.values()


def is_ours(kind: Any) -> bool:
    return inspect.isclass(kind) and kind.__module__.startswith("market_sim")


def own_members(kind: type) -> dict[str, Any]:
    """Its public methods and properties, but for those that a public base's page describes."""
    bases = kind.__mro__[1:]
    elsewhere = {each for base in bases if is_public(base) for each in base.__mro__}
    members = {}
    for owner in reversed(kind.__mro__):
        if not is_ours(owner) or owner in elsewhere:
            continue
        for name, member in vars(owner).items():
            is_property = isinstance(member, property | cached_property)
            if not name.startswith("_") and (is_property or inspect.isroutine(member)):
                members[name] = member
    return dict(sorted(members.items()))


def unnamed_results(thing: Any) -> list[type]:
    """The classes with no public name that a user gets from a function, or from a class's members.

    Those that are meant for users are known by the `Attributes:` in their docstrings.
    """
    if inspect.isclass(thing):
        fields = inspect.get_annotations(thing)
        types = [kind for name, kind in fields.items() if not name.startswith("_")]
        types += map(return_type, own_members(thing).values())
    else:
        types = [return_type(thing)]
    kinds = [kind for each in types for kind in (each, *get_args(each)) if is_ours(kind)]
    found = [
        kind for kind in kinds if not is_public(kind) and "Attributes:" in (kind.__doc__ or "")
    ]
    return list(dict.fromkeys(found))


def return_type(member: Any) -> Any:
    if isinstance(member, property):
        member = member.fget
    elif isinstance(member, cached_property):
        member = member.func
    return getattr(member, "__annotations__", {}).get("return")
