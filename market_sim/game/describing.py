"""How a strategy names and describes itself."""

import inspect
import reprlib

_LONGEST_SETTING = 100  # characters


class Named:
    """What the strategies of applicants and of authorities share: a name, and a repr."""

    @property
    def name(self) -> str:
        """What tables and reports call the strategy: by default its class's name in lower case.

        Set it on the class, or on an instance to tell two of one class apart.
        """
        return vars(self).get("name", type(self).__name__.lower())

    @name.setter
    def name(self, name: str) -> None:
        vars(self)["name"] = name

    @reprlib.recursive_repr()
    def __repr__(self) -> str:
        """The call that makes it, with each argument that it keeps under the same name."""
        kept = vars(self)
        settings = [
            f"{name}={_briefly(kept[name]) if name in kept else '...'}"
            for name in _constructor_arguments(type(self))
        ]
        return f"{type(self).__name__}({', '.join(settings)})"


def _constructor_arguments(kind: type) -> list[str]:
    arguments = list(inspect.signature(kind.__init__).parameters.values())[1:]  # type: ignore[misc]
    return [
        each.name for each in arguments if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]


def _briefly(setting: object) -> str:
    """Its repr, or dots if that is long or holds an address."""
    text = repr(setting)
    if isinstance(setting, set | frozenset) and setting:  # whose order differs from run to run
        text = "{" + ", ".join(sorted(map(repr, setting))) + "}"
    is_brief = len(text) <= _LONGEST_SETTING and "\n" not in text and " at 0x" not in text
    return text if is_brief else "..."
