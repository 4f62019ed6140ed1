"""Doubts about a collection of studies. None removes anything."""

import re
from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from clat.arrays import Bools, Floats
from goldenspike.errors import listing
from goldenspike.notes import Notes

_FEWEST_GENES = 200  # to judge a correlation by
_OPPOSITE, _UNRELATED = -0.15, 0.1  # correlations of two studies' effects
_SMALL_OVERLAP = 0.25  # of a study's genes
# Unrelated tumours of one rare kind reach 0.65, and another tumour of the same patient only 0.5.
_SAME_SAMPLE = 0.75
_CLEAR_LEAD = 0.15
_STANDS_OUT = 4  # in sds of the unrelated pairs' correlations


def check_overlap(
    n_own: pd.Series, n_shared: pd.Series, examples: Mapping[str, pd.Index], notes: Notes
) -> None:
    for name in n_own.index[
        (n_shared < _SMALL_OVERLAP * n_own) | (n_shared < np.minimum(_FEWEST_GENES, n_own / 2))
    ]:
        notes.warn(
            "few-genes-in-common",
            f"Only {n_shared[name]:,} of the {n_own[name]:,} genes of {name!r} are in another study. "
            f"Its genes are like {listing(examples[name][:3])}: if those are not symbols of the same organism, "
            "use `gs.pp.annotate`.",
        )


def check_agreement(effects: pd.DataFrame, notes: Notes) -> None:
    """Pair by pair, so that one faulty study doesn't cast doubt on the others."""
    pairs = effects.corr(min_periods=_FEWEST_GENES).mask(np.eye(effects.shape[1], dtype=bool))
    if len(pairs) == 2 and (only := pairs.iloc[0, 1]) < _UNRELATED:
        fault = (
            "point in opposite ways. Check that group and reference are not swapped in one"
            if only < _OPPOSITE
            else "hardly agree. Check that they ask the same question"
        )
        notes.warn(
            "studies-disagree", f"The two studies {fault} (the correlation of their effects is {only:.2f})."
        )
    for name, own in pairs.items() if len(pairs) > 2 else ():
        if own.isna().all():
            continue
        usual = pairs.drop(index=name, columns=name).stack().abs().median()
        if own.median() < _OPPOSITE:
            notes.warn(
                "study-swapped",
                f"The groups of {name!r} look swapped: its effects run against the other studies' "
                f"(correlation {own.median():.2f}). Check its group and reference.",
            )
        elif own.abs().max() < np.fmax(_UNRELATED, usual / 2):
            notes.warn(
                "study-unrelated",
                f"{name!r} agrees with none of the other studies (its best correlation is {own.max():.2f}). "
                "Check its labels, and that it asks the same question.",
            )


def check_shared_samples(profiles: Mapping[str, pd.DataFrame], notes: Notes) -> None:
    """`profiles` are genes by samples: what is left after each study's design, in units of the gene's sd."""
    for (one, first), (other, second) in combinations(profiles.items(), 2):
        shared = [
            (name, name)
            for name in first.columns.intersection(second.columns)
            if re.fullmatch(r"GSM\d+", name)
        ]
        place = second.index.get_indexer(first.index)
        if np.count_nonzero(place >= 0) >= _FEWEST_GENES and min(first.shape[1], second.shape[1]) >= 4:
            alike = _twins(first[place >= 0], second.iloc[place[place >= 0]])
            shared += [(first.columns[row], second.columns[column]) for row, column in np.argwhere(alike)]
        if shared:
            pairs = listing(dict.fromkeys(f"{a} = {b}" for a, b in shared), 6)
            notes.warn(
                "shared-samples",
                f"{one!r} and {other!r} seem to share patients: {pairs}. "
                "They would count twice, so leave them out of one (`drop=`).",
            )


def _twins(first: pd.DataFrame, second: pd.DataFrame) -> Bools:
    """Pairs that are nearly the same sample; or that stand out as alike, and have one number in their names."""
    plain = _correlations(first.to_numpy(), second.to_numpy())
    next_best = np.maximum(np.sort(plain, axis=1)[:, -2:-1], np.sort(plain, axis=0)[-2:-1])
    same_sample = (plain > _SAME_SAMPLE) & (plain > next_best + _CLEAR_LEAD)

    numbers = [each.columns.str.extract(r"(\d{3,})", expand=False).astype(float) for each in (first, second)]
    namesakes = np.equal.outer(*map(np.asarray, numbers))
    if not namesakes.any():
        return same_sample
    own = _correlations(_peculiar(first.to_numpy()), _peculiar(second.to_numpy()))
    same_patient = namesakes & (own > _STANDS_OUT * 1.4826 * np.median(np.abs(own - np.median(own))))
    # Where both studies merely count their samples, one pair can match by chance.
    is_evidence = 5 * np.count_nonzero(same_patient) >= np.count_nonzero(namesakes)
    return same_sample | (same_patient & is_evidence)


def _correlations(first: Floats, second: Floats) -> Floats:
    first, second = ((each - each.mean(axis=0)) / each.std(axis=0).clip(1e-6) for each in (first, second))
    return first.T @ second / len(first)


def _peculiar(profiles: Floats) -> Floats:
    """With every component made equally strong, what many samples share counts for little."""
    left, strengths, right = np.linalg.svd(profiles - profiles.mean(axis=0), full_matrices=False)
    kept = strengths > 1e-4 * strengths[0]
    return left[:, kept] @ right[kept]
