"""Matching the ids of a sample sheet to those of a matrix."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence


def _stem(name: str) -> str:
    return re.sub(r"(\.(cel|gz|txt|chp|idat|bam))+$", "", name.strip().casefold())


def _as_r_writes(name: str) -> str:
    """R puts X before a leading digit, and a dot in place of punctuation."""
    return re.sub(r"^x(?=[\d.])", "", re.sub(r"[\W_]", ".", _stem(name)))


def _without_spaces(name: str) -> str:
    return _as_r_writes(re.sub(r"\s", "", name))


def _geo_accession(name: str) -> str:
    match = re.match(r"gsm\d+", name.casefold())
    return match[0] if match else ""


_FROM_STRICT_TO_LOOSE: tuple[Callable[[str], str], ...] = (
    str,
    _stem,
    _as_r_writes,
    _without_spaces,
    _geo_accession,
)


def match_ids(samples: Sequence[str], ids: Iterable[str]) -> dict[int, str]:
    """For each position in `samples`, the one id that names it. A loose match must be one to one."""
    matches: dict[int, str] = {}
    unused = set(ids) - {""}
    for key in _FROM_STRICT_TO_LOOSE:
        sides: dict[str, tuple[list[int], list[str]]] = defaultdict(lambda: ([], []))
        for position, sample in enumerate(samples):
            if unused and position not in matches:
                sides[key(sample)][0].append(position)
        for each in unused:
            sides[key(each)][1].append(each)
        for shared, (positions, names) in sides.items():
            if shared and len(positions) == len(names) == 1:
                matches[positions[0]] = names[0]
                unused.remove(names[0])
    return matches
