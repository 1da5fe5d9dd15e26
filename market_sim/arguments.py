"""Refusing an argument of the wrong kind, in words, before any work is done.

The annotations of a public function already say what it takes, so `checked` reads them. It is as
lenient as Python's own functions are: a NumPy integer is a whole number, a pandas Series is a
mapping, and anything that can be looped over is a list. Whether a value makes sense, such as a
share between 0 and 1, is for the function itself to say.

An optional argument that is only nearly right, such as `progress=False`, is passed on, since it
often works. It is refused only if the call then fails.
"""

import inspect
import reprlib
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import cache, wraps
from itertools import islice
from numbers import Number
from os import PathLike
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

from market_sim.errors import WrongKindError

Checked = TypeVar("Checked", bound=Callable[..., Any])

_MOST_ITEMS = 1000  # of a collection; a mistake of kind shows early
_WORDS = {
    NoneType: "None",
    bool: "True or False",
    int: "a whole number",
    float: "a number",
    str: "text",
    PathLike: "a path",
    Callable: "a function",
}


def checked(function: Checked) -> Checked:
    """Make a function, a method or a class's constructor check its arguments' kinds.

    A whole float, such as 3.0, is passed on as an int where an int is wanted. A class can say in
    `_how_to_get` where its instances come from, for the message.

    >>> @checked
    ... def fill(seats: int) -> None: ...
    >>> fill("ten")
    Traceback (most recent call last):
    market_sim.errors.WrongKindError: fill: seats must be a whole number, not 'ten'
    """
    if inspect.isclass(function):
        function.__init__ = _checking(function.__init__, function.__name__)  # type: ignore[method-assign]
        return function
    return _checking(function, function.__name__)


def _checking(function: Any, title: str) -> Any:
    positional = function.__code__.co_varnames[: function.__code__.co_argcount]

    @cache
    def annotation_of(name: str) -> Any:
        return _resolved(function.__annotations__.get(name, Any), function.__module__)

    @wraps(function)
    def with_checks(*by_position: Any, **by_name: Any) -> Any:
        doubts: list[WrongKindError] = []

        def accepted(name: str, given: Any) -> Any:
            annotation = annotation_of(name)
            try:
                return require_kind(given, annotation, f"{title}: {name}")
            except WrongKindError as doubt:
                if not _has_a_default(function, name) or not _is_nearly_right(given, annotation):
                    raise
                doubts.append(doubt)
                return given

        first = list(map(accepted, positional, by_position))
        surplus = by_position[len(positional) :]
        named = {name: accepted(name, given) for name, given in by_name.items()}
        try:
            return function(*first, *surplus, **named)
        except (TypeError, AttributeError):
            if doubts:
                raise doubts[0] from None
            raise

    return with_checks


def _has_a_default(function: Any, name: str) -> bool:
    return inspect.signature(function).parameters[name].default is not inspect.Parameter.empty


def _is_nearly_right(given: Any, annotation: Any) -> bool:
    """Whether it says "none" in some other way, or is a fraction in place of a count."""
    says_none = given is None or given is False or (type(given) in (list, tuple) and not given)
    return says_none or (_is_number(given) and int in _alternatives(annotation))


def _resolved(annotation: Any, module: str) -> Any:
    """An annotation in quotes may name what is imported only for type checkers. It takes all."""
    if not isinstance(annotation, str):
        return annotation
    try:
        return eval(annotation, vars(sys.modules[module]))
    except NameError:
        return Any


def require_kind(given: Any, annotation: Any, place: str) -> Any:
    """What was given, if it fits the annotation. If not, the error calls it `place`."""
    kinds = _alternatives(annotation)
    if not _fits(given, annotation):
        wanted = _either(
            dict.fromkeys(_described(kind) for kind in kinds if not _is_internal(kind))
        )
        raise WrongKindError(f"{place} must be {wanted}, not {_shown(given)}{_hint(given, kinds)}")
    is_count = isinstance(given, float) and int in kinds and float not in kinds
    return int(given) if is_count else given


def _alternatives(annotation: Any) -> tuple[Any, ...]:
    """The members of a union, or the one kind. Fixed choices count as their kind."""
    if get_origin(annotation) in (Union, UnionType):
        return tuple(kind for each in get_args(annotation) for kind in _alternatives(each))
    if get_origin(annotation) is Literal:
        return tuple(dict.fromkeys(map(type, get_args(annotation))))
    return (NoneType if annotation is None else annotation,)


def _fits(given: Any, annotation: Any) -> bool:
    return any(_is_of_kind(given, kind) for kind in _alternatives(annotation))


def _is_of_kind(given: Any, kind: Any) -> bool:
    plain = get_origin(kind) or kind
    if plain is Any or not isinstance(plain, type):
        return True
    if plain is bool:
        if isinstance(given, str):  # a word for no would count as True
            return given.strip().lower() not in ("no", "n", "false", "off", "0")
        return given is None or _is_number(given)
    if plain is int:
        return _is_number(given) and _is_whole(given)
    if plain is float:
        return _is_number(given)
    if _is_mapping(plain):
        return _acts_as_mapping(given) and _all_fit(_values(given), _item_kind(kind))
    if _is_list(plain):
        return (
            not isinstance(given, type)
            and _can_be_looped_over(given)
            and _all_fit(given, _item_kind(kind))
        )
    if getattr(plain, "_is_protocol", False):
        return all(hasattr(given, name) for name in vars(plain) if not name.startswith("_"))
    return isinstance(given, plain)


def _is_number(given: Any) -> bool:
    """NumPy's truth values and arrays of no dimension count too."""
    is_numpy_scalar = getattr(given, "shape", None) == () and given.dtype.kind in "biuf"
    return isinstance(given, Number) or is_numpy_scalar


def _is_whole(number: Any) -> bool:
    try:
        return number == int(number)
    except (TypeError, ValueError, OverflowError):  # complex, not a number, or infinite
        return False


def _can_be_looped_over(given: Any) -> bool:
    is_a_sequence = hasattr(given, "__getitem__") and hasattr(given, "__len__")
    return (isinstance(given, Iterable) or is_a_sequence) and getattr(given, "ndim", None) != 0


def _is_mapping(plain: type) -> bool:
    return plain in (Mapping, dict)


def _is_list(plain: type) -> bool:
    is_abstract = plain.__module__ == "collections.abc" and issubclass(plain, Iterable)
    return is_abstract or plain in (list, tuple) or plain.__name__ == "ndarray"


def _acts_as_mapping(given: Any) -> bool:
    return hasattr(given, "keys") and hasattr(given, "items") and not isinstance(given, type)


def _values(mapping: Any) -> list[Any]:
    return [value for _, value in islice(mapping.items(), _MOST_ITEMS)]


def _item_kind(kind: Any) -> Any:
    """What a collection holds. Names are not checked, as a number can stand for one."""
    plain = get_origin(kind)
    if plain is None or plain is tuple or plain.__name__ == "ndarray":
        return Any
    item = get_args(kind)[-1]
    return Any if item in (str, str | None) else item


def _all_fit(items: Any, annotation: Any) -> bool:
    """Other collections are taken on trust, since some can be read only once."""
    if annotation is Any or not isinstance(items, list | tuple | set | str | Mapping):
        return True
    distinct = {id(item): item for item in islice(items, _MOST_ITEMS)}
    return all(_fits(item, annotation) for item in distinct.values())


def _is_internal(kind: Any) -> bool:
    """A class that only the package itself passes says so, and messages do not offer it."""
    return getattr(kind, "_is_internal", False)


def _described(kind: Any) -> str:
    plain = get_origin(kind) or kind
    if plain in _WORDS:
        return _WORDS[plain]
    if not isinstance(plain, type) or plain is Any:
        return "anything"
    if _is_mapping(plain) or _is_list(plain):
        container = "a dictionary" if _is_mapping(plain) else "a list"
        if _item_kind(kind) is Any:
            return container
        items = [each for each in _alternatives(_item_kind(kind)) if each is not NoneType]
        return f"{container} (each item {_described(items[0])})"
    return _with_article(plain.__name__)


def _with_article(name: str) -> str:
    return f"{'an' if name[0].lower() in 'aeio' else 'a'} {name}"


def _either(choices: Iterable[str]) -> str:
    *others, last = choices
    return f"{', '.join(others)} or {last}" if others else last


def _shown(given: Any) -> str:
    if isinstance(given, type):
        return f"the class {given.__name__}"
    if isinstance(given, PathLike):
        return f"the path {given}"
    if given is None or isinstance(given, str | Number | list | tuple | dict):
        brief = reprlib.Repr()
        brief.maxstring = brief.maxother = 70
        return brief.repr(given)
    return _with_article(type(given).__name__)


def _hint(given: Any, kinds: tuple[Any, ...]) -> str:
    classes = [kind for kind in kinds if isinstance(kind, type)]
    if isinstance(given, type) and any(kind in given.__mro__ for kind in classes):
        return f". Make one with {given.__name__}(...)"
    return next((f". {kind._how_to_get}" for kind in classes if hasattr(kind, "_how_to_get")), "")
