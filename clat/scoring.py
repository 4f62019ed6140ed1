"""Scoring calls against a known truth."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from clat.arrays import Bools, Floats, Ints, check_level
from clat.errors import ClatError
from clat.methods.base import NestedRule, Rule
from clat.procedure import Procedure
from clat.result import Result

LEVEL_RESOLUTION = 1e-6


@dataclass(frozen=True)
class Score:
    """Counts of true and false positives and negatives. A proportion of nothing is 0."""

    tp: int
    fp: int
    fn: int
    tn: int

    @property
    def fdp(self) -> float:
        """The share of rejections that are null."""
        return self.fp / max(self.tp + self.fp, 1)

    @property
    def fnp(self) -> float:
        """The share of non-rejections that are signals."""
        return self.fn / max(self.fn + self.tn, 1)


def score(rejected: ArrayLike, truth: ArrayLike) -> Score:
    """Compare calls with `truth`, which is True for the real signals.

    Args:
        rejected: True for the calls.
        truth: True for the real signals.

    Examples:
        >>> result = score([True, True, False, False], [True, False, True, False])
        >>> result.tp, result.fp, result.fdp, result.fnp
        (1, 1, 0.5, 0.5)
    """
    calls = _as_flags(rejected, "rejected", np.size(rejected))
    signal = _as_flags(truth, "truth", calls.size)
    tp, n_calls, n_signals = (int(np.count_nonzero(flags)) for flags in (calls & signal, calls, signal))
    return Score(tp, n_calls - tp, n_signals - tp, calls.size - n_calls - n_signals + tp)


def _as_flags(values: ArrayLike, name: str, size: int) -> Bools:
    flags = np.asarray(values)
    if flags.shape != (size,):
        raise ClatError(
            f"{name} must hold one flag for each of the {size} tests, but has shape {flags.shape}"
        )
    if flags.dtype != bool and not np.isin(flags, [0, 1]).all():
        raise ClatError(f"{name} must hold only True and False, or 1 and 0")
    return flags.astype(bool)


@dataclass(frozen=True)
class Path:
    """The scores of a method's distinct rejection sets, by rising level."""

    q: Floats
    tp: Ints
    fp: Ints

    @property
    def fdp(self) -> Floats:
        return self.fp / np.maximum(self.tp + self.fp, 1)

    def best_level(self, fdp: float) -> float | None:
        """The least level with the most true positives at an FDP of at most `fdp`; None if there are none."""
        found = np.where(self.fdp <= fdp, self.tp, 0)
        return float(self.q[found.argmax()]) if found.any() else None


def score_path(procedure: Procedure, truth: ArrayLike, max_fdp: float) -> Path:
    """Score every rejection set that is small enough to have an FDP of at most `max_fdp`."""
    signal = _as_flags(truth, "truth", procedure.size)[procedure.tested]
    most = signal.sum() / (1 - max_fdp)
    rule = procedure.rule
    if isinstance(rule, NestedRule):
        q, position = np.unique(np.maximum(rule.levels, np.finfo(float).tiny), return_inverse=True)
        calls = np.cumsum(np.bincount(position, minlength=q.size))
        tp = np.cumsum(np.bincount(position[signal], minlength=q.size))
    else:
        q, calls, tp = _bisect_levels(rule, signal, most)
    keep = (q < 1) & (calls <= most)
    return Path(q[keep], tp[keep], (calls - tp)[keep])


def _bisect_levels(rule: Rule, signal: Bools, most: float) -> tuple[Floats, Ints, Ints]:
    """Find where the calls of a rule that is not nested change.

    A candidate region stays a candidate as q rises, so one that wins at two levels wins between them.
    """
    seen = {}

    def visit(q: float) -> None:
        selection = rule.select(q)
        rejected = selection.rejected
        seen[q] = (selection.intervals, np.count_nonzero(rejected), np.count_nonzero(rejected & signal))

    ladder = [*np.geomspace(1e-300, LEVEL_RESOLUTION, 100), 1 - LEVEL_RESOLUTION]
    for level in ladder:
        visit(level)
    stretches = [(ladder[-2], ladder[-1])]
    while stretches:
        low, high = stretches.pop()
        # A tail holds one value fewer than an interior interval of its span, so each side can shrink by one.
        if high - low > LEVEL_RESOLUTION and seen[low][0] != seen[high][0] and seen[low][1] <= most + 2:
            middle = (low + high) / 2
            visit(middle)
            stretches += [(low, middle), (middle, high)]
    q = np.array(sorted(seen))
    counts = np.array([seen[level][1:] for level in q])
    changed = np.diff(counts, axis=0, prepend=-1).any(axis=1)
    return q[changed], counts[changed, 0], counts[changed, 1]


def match_fdp(z: ArrayLike, truth: ArrayLike, fdp: float, **options: Any) -> Result | None:
    """Among all levels, return the calls with the most true positives whose realised FDP is at most `fdp`.

    This uses the truth, so it compares methods and is no way to analyse data. It returns None when no
    level finds a signal at that FDP. `options` are those of `reject`, without `q`.

    Args:
        z: One statistic for each hypothesis. NaN is left out.
        truth: True for the real signals.
        fdp: The largest share of false calls.
        **options: Those of `clat.reject`, without `q`.

    Examples:
        >>> match_fdp([5, 4, 3, 2, 0], [1, 1, 1, 0, 0], 0.1, method="bh").n_rejected
        3
    """
    procedure = Procedure(z, **options)
    level = score_path(procedure, truth, check_level(fdp, "fdp")).best_level(fdp)
    return None if level is None else procedure.at(level)
