"""Declaring an option once. The flags and the config's keys are made from it.

Python's arguments are written out, so that editors see them. A test holds those to the declarations.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import wraps
from pathlib import Path
from types import UnionType
from typing import Any, ClassVar, Literal, ParamSpec, Self, TypeVar, Union, get_args, get_origin

from goldenspike.errors import InputError, check_choice, nearest

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")
PYTHON, COMMAND, CONFIG = EVERYWHERE = ("python", "command", "config")


class Default(str):
    """A default that a preset may replace, unlike the same value when it is given."""


@dataclass(frozen=True)
class Option:
    name: str
    kind: Any  # its type in Python
    default: Any
    help: str
    typed_as: Any = None  # its type on the command line and in the config, where that differs
    flags: tuple[str, ...] = ()  # where they aren't simply its name
    where: tuple[str, ...] = EVERYWHERE
    schema: Mapping[str, Any] = field(default_factory=dict)  # more rules for the config
    function: str | None = None  # that does the same in Python

    @property
    def flag(self) -> str:
        return self.flags[0].partition("/")[0] if self.flags else "--" + self.name.replace("_", "-")

    @property
    def typed_kinds(self) -> list[Any]:
        return alternatives(self.typed_as or self.kind)

    def is_default(self, options: "Options") -> bool:
        value = getattr(options, self.name)
        if isinstance(self.default, Default):  # the same word, if given, overrides a preset
            return isinstance(value, Default)
        return value is self.default or (isinstance(value, str | int | float) and value == self.default)


def option(default: Any, help: str, **more: Any) -> Any:
    """A field of `Options`. `more` sets the other fields of `Option`."""
    return field(default=default, metadata={"help": help, **more})


def alternatives(kind: Any) -> list[Any]:
    """The members of a union, but for None."""
    members = get_args(kind) if get_origin(kind) in (Union, UnionType) else [kind]
    return [each for each in members if each is not type(None)]


def choices_of(kinds: Iterable[Any]) -> list[Any]:
    return [choice for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind)]


@dataclass(frozen=True, kw_only=True)
class Options:
    """A group of options, under one heading in --help."""

    heading: ClassVar[str]

    def __post_init__(self) -> None:
        for each in declared(type(self)):
            kinds = alternatives(each.kind)
            value = getattr(self, each.name)
            if value is not None and all(get_origin(kind) is Literal for kind in kinds):
                check_choice(each.name.replace("_", " "), value, choices_of(kinds))

    @classmethod
    def take(cls, given: dict[str, Any]) -> Self:
        """From those of `given` that belong here, which are removed from it. None means the default."""
        own = {each.name: given.pop(each.name) for each in declared(cls) if each.name in given}
        return cls(**{name: value for name, value in own.items() if value is not None})

    def updated(self, options: Mapping[str, Any]) -> Self:
        """With those of `options` that belong here."""
        return replace(
            self, **{each.name: options[each.name] for each in declared(type(self)) if each.name in options}
        )

    def given(self) -> dict[str, Any]:
        """Those that are not at their defaults, with paths as text. `take` makes equal options from them."""
        values = {
            each.name: getattr(self, each.name) for each in declared(type(self)) if not each.is_default(self)
        }
        return {name: str(value) if isinstance(value, Path) else value for name, value in values.items()}


def declared(group: type[Options], where: str | None = None) -> list[Option]:
    found = [
        Option(each.name, each.type, each.default, **each.metadata)
        for each in fields(group)
        if each.metadata and each.default is not MISSING
    ]
    return [each for each in found if where is None or where in each.where]


def refuse_unknown(given: Iterable[str], *groups: type[Options], others: Iterable[str] = ()) -> None:
    for name in given:
        real = [*(each.name for group in groups for each in declared(group)), *others]
        raise InputError(f"There is no option {name!r}.{nearest(name, real)}")


def refusing_unknown(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """A mistyped keyword gets an `InputError` that offers the nearest real one, in place of Python's TypeError."""
    real = list(inspect.signature(function).parameters)

    @wraps(function)
    def checked(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Result:
        refuse_unknown([name for name in keywords if name not in real], others=real)
        return function(*arguments, **keywords)

    return checked
