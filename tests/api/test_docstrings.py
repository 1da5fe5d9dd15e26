"""Every public name says what it does and what it takes, and the examples print what they say."""

import dataclasses
import doctest
import importlib
import inspect
import re

import pytest

import market_sim as ms

from places import ROOT
from public import NAMES, arguments, is_made_for_users, members

CLASSES = {name: thing for name, thing in NAMES.items() if inspect.isclass(thing)}
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(ROOT.glob("market_sim/**/*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


def entries(docstring, *headings):
    """The names that the docstring explains under any of `headings`."""
    sections = re.findall(rf"^(?:{'|'.join(headings)}):\n((?:    .*\n?)+)", docstring, re.M)
    return re.findall(r"^    \**(\w+): \S", "".join(sections), re.M)


def faults(docstring, thing):
    if not docstring:
        return ["it has no docstring"]
    explained, taken = entries(docstring, "Args"), arguments(thing)
    found = [f"{name} is no argument" for name in explained if name not in taken]
    if not is_made_for_users(thing):
        found += [f"{name} is left out" for name in taken if name not in explained]
    return found


@pytest.mark.parametrize("name", NAMES)
def test_a_public_name_explains_each_argument(name):
    thing = NAMES[name]
    docstring = inspect.cleandoc(thing.__doc__ or "")  # its own, and not an inherited one
    is_automatic = docstring.startswith(f"{name}(")  # as a dataclass gets
    assert not is_automatic and faults(docstring, thing) == []
    if inspect.isfunction(thing) and thing.__annotations__["return"] is not None:
        assert "\nReturns:\n" in docstring


@pytest.mark.parametrize("name", CLASSES)
def test_a_public_class_explains_its_members(name):
    kind = CLASSES[name]
    found = {}
    for label, member in members(kind).items():
        inherited = (getattr(base, label).__doc__ for base in kind.__mro__ if label in vars(base))
        found[label] = faults(inspect.cleandoc(next(filter(None, inherited), "")), member)
    if dataclasses.is_dataclass(kind):
        explained = entries(inspect.getdoc(kind), "Args", "Attributes")
        for field in dataclasses.fields(kind):
            if not field.name.startswith("_") and field.name not in explained:
                found[field.name] = ["the field is left out"]
    assert {label: each for label, each in found.items() if each} == {}


def test_the_check_notices_a_missing_docstring_and_a_missing_argument():
    def admit(pool, seats): ...

    assert faults("", admit) == ["it has no docstring"]
    assert faults("Admit.\n\nArgs:\n    pool: Who applied.\n    size: How many.", admit) == [
        "size is no argument",
        "seats is left out",
    ]


def test_nearly_every_public_name_has_an_example():
    without = [name for name, thing in NAMES.items() if ">>> " not in (thing.__doc__ or "")]
    assert len(without) <= len(NAMES) // 10, without


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_examples(module, tmp_path, monkeypatch):
    """A public name's example sees `ms` and nothing else, as when pasted into a notebook."""
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    source = importlib.import_module(module)
    for example in doctest.DocTestFinder().find(source):
        names_in_module = example.name.removeprefix(module).split(".")[1:2]
        is_public = any(name in NAMES or f"plots.{name}" in NAMES for name in names_in_module)
        example.globs = {"ms": ms, "__name__": "__main__"} | ({} if is_public else vars(source))
        runner.run(example)
    assert not runner.failures
    assert runner.tries or module == "market_sim.workflows.serving"  # the browser's tests run that
