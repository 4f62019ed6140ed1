"""Limits on a YAML file, checked before anything is built from it."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from goldenspike.errors import InputError

MOST_LEVELS = 50
MOST_REPEATED_VALUES = 100_000  # that aliases stand for, in all


@dataclass
class _Node:
    anchor: str | None
    n_values: int = 1  # with its aliases expanded
    n_levels: int = 0


def check_yaml(file: Path) -> None:
    """Refuse a file that is too deep, refers to itself, or has aliases that expand too far.

    One that is missing or malformed passes, since whatever loads it says that better.
    """
    import yaml

    with suppress(OSError, yaml.YAMLError):
        if fault := _fault(file.read_bytes()):
            raise InputError(f"{file.name} {fault}.")


def _fault(content: bytes) -> str | None:
    import yaml

    open_nodes = [_Node(None)]
    anchored: dict[str, _Node] = {}
    n_repeated = 0
    for event in yaml.parse(content, yaml.SafeLoader):
        line = f"at line {event.start_mark.line + 1}"
        if isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append(_Node(event.anchor))
            node = _Node(None, n_values=0)
        elif isinstance(event, yaml.CollectionEndEvent):
            node = open_nodes.pop()
        elif isinstance(event, yaml.ScalarEvent):
            node = _Node(event.anchor)
        elif isinstance(event, yaml.AliasEvent):
            if any(each.anchor == event.anchor for each in open_nodes):
                return (
                    f"refers to itself {line}: *{event.anchor} is inside &{event.anchor}. Write the value out"
                )
            node = anchored.get(event.anchor or "", _Node(None))
            n_repeated += node.n_values
        else:
            continue

        if node.anchor:
            anchored[node.anchor] = node
        parent = open_nodes[-1]
        parent.n_values += node.n_values
        parent.n_levels = max(parent.n_levels, node.n_levels + 1)
        if len(open_nodes) - 1 + node.n_levels > MOST_LEVELS:
            return f"is nested more than {MOST_LEVELS} levels deep {line}. A config needs fewer than ten"
        if n_repeated > MOST_REPEATED_VALUES:
            return f"has aliases that stand for more than {MOST_REPEATED_VALUES:,} values {line}. Use fewer"
    return None
