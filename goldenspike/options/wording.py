"""Each front end's own names for the options that a message mentions."""

import re
import shlex
from collections.abc import Callable

from goldenspike.options import GROUPS
from goldenspike.options.declare import Option, declared

Wording = Callable[[str], str]
_MENTION = re.compile(r"`(?:(?P<function>gs\.pp\.\w+)|(?P<name>\w+)=(?P<value>[^`]*))`")
_OPTIONS = {
    name: each for group in GROUPS for each in declared(group) for name in (each.name, each.function) if name
}


def in_python(text: str) -> str:
    return text


def on_command_line(text: str) -> str:
    """
    >>> on_command_line('Use `weights="voom"`, `robust=True` or `gs.pp.annotate`.')
    'Use --weights voom, --robust or --annotation.'
    """
    return _reworded(
        text, lambda option, value: f"{option.flag} {shlex.quote(value)}" if value else option.flag
    )


def in_config(text: str) -> str:
    """
    >>> in_config('Use `weights="voom"`, `robust=True` or `gs.pp.annotate`.')
    'Use `weights: voom`, `robust: true` or `annotation`.'
    """

    def key(option: Option, value: str) -> str:
        value = "true" if option.kind is bool else value
        return f"`{option.name}: {value}`" if value else f"`{option.name}`"

    return _reworded(text, key)


def _reworded(text: str, word: Callable[[Option, str], str]) -> str:
    def replace(found: re.Match[str]) -> str:
        option = _OPTIONS.get(found["function"] or found["name"])
        value = found["value"] or ""
        return found[0] if option is None else word(option, "" if value == "True" else value.strip("\"'"))

    return _MENTION.sub(replace, text)
