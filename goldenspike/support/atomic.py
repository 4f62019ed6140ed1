"""Writing files so that a name never points at half of one."""

import glob
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PathLike = str | os.PathLike[str]


@contextmanager
def atomic_paths(*targets: PathLike, outdated: Iterable[Path] = ()) -> Iterator[list[Path]]:
    """Yield temporary paths with the same suffixes. They replace the targets only once all are whole on disk.

    `outdated` files go at the same time. If any step of that fails, the earlier files are all put back.
    """
    partials = {}
    for target in map(Path, targets):
        target.parent.mkdir(parents=True, exist_ok=True)
        for left_by_a_killed_run in target.parent.glob(f".part-*.{glob.escape(target.name)}"):
            left_by_a_killed_run.unlink(missing_ok=True)
        partials[target] = target.with_name(f".part-{os.getpid()}.{target.name}")
    try:
        yield list(partials.values())
        for partial in partials.values():
            with partial.open("rb+") as handle:
                os.fsync(handle.fileno())
        _replace_together(partials, outdated)
    finally:
        for partial in partials.values():
            partial.unlink(missing_ok=True)


def _replace_together(partials: dict[Path, Path], outdated: Iterable[Path]) -> None:
    """The old files all step aside first, so that not even a kill leaves old and new ones side by side."""
    old = [path for path in (*partials, *outdated) if path.is_file()]
    aside = {path: path.with_name(f".earlier.{path.name}") for path in old if len({*partials, *old}) > 1}
    moves = [*aside.items(), *((partial, target) for target, partial in partials.items())]
    done = 0
    try:
        for source, target in moves:
            source.replace(target)
            done += 1
    except BaseException:
        for source, target in reversed(moves[:done]):
            with suppress(OSError):
                target.unlink() if target in partials else target.rename(source)
        raise
    for path in (*partials, *old):
        path.with_name(f".earlier.{path.name}").unlink(missing_ok=True)


@contextmanager
def atomic_path(target: PathLike) -> Iterator[Path]:
    with atomic_paths(target) as [partial]:
        yield partial


def write_text(target: PathLike, text: str) -> None:
    with atomic_path(target) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")
