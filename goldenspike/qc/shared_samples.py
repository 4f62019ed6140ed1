"""Samples that are in two studies."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np
import pandas as pd

from clat.arrays import Bools, Floats

FEWEST_GENES, FEWEST_SAMPLES = 50, 4
_MANY_GENES = 200
# Unrelated tumours of one rare kind reach 0.65, and another tumour of the same patient only 0.5.
_SAME_SAMPLE, _SAME_ON_FEW_GENES, _CLEAR_LEAD = 0.75, 0.85, 0.15
_STANDS_OUT = 4  # in sds of the unrelated pairs' correlations
_WORTH_A_LOOK, _WORTH_A_LOOK_BY_NAME = 0.6, 0.25  # correlations
_MOST_VALUES = 2**25


def shared_samples(profiles: Mapping[str, pd.DataFrame]) -> dict[tuple[str, str], list[str]]:
    """By pair of studies, the samples that they seem to share, each as "one's name = the other's".

    `profiles` are genes by samples: what is left after each study's design, in units of the gene's sd.
    """
    shared: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    holders = defaultdict(list)
    for study, profile in profiles.items():
        for sample in filter(re.compile(r"GSM\d+").fullmatch, profile.columns.unique()):
            holders[sample].append(study)
    for sample, studies in holders.items():
        for pair in combinations(studies, 2):
            shared[pair][f"{sample} = {sample}"] = None

    usable = {name: each for name, each in profiles.items() if each.shape[1] >= FEWEST_SAMPLES and len(each)}
    for one, other in _pairs_worth_a_look(usable):
        first, second = usable[one].align(usable[other], join="inner", axis=0)
        if len(first) >= FEWEST_GENES:
            for row, column in np.argwhere(_twins(first, second)):
                shared[one, other][f"{first.columns[row]} = {second.columns[column]}"] = None
    return {pair: list(samples) for pair, samples in shared.items()}


def _pairs_worth_a_look(profiles: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, str]]:
    """The pairs of studies with samples that are somewhat alike. All are screened in one matrix, which is quick."""
    if len(profiles) < 2:
        return
    names = list(profiles)
    sizes = [each.shape[1] for each in profiles.values()]
    starts = np.cumsum([0, *sizes])
    frequency = Counter(gene for each in profiles.values() for gene in each.index)
    genes = pd.Index(
        [gene for gene, _ in frequency.most_common(np.clip(_MOST_VALUES // starts[-1], 1000, 6000))]
    )

    values = np.hstack(
        [(each - each.mean()).reindex(genes).to_numpy(np.float32) for each in profiles.values()]
    )
    has_gene = ~np.isnan(values[:, starts[:-1]])
    np.nan_to_num(values, copy=False)
    # Studies by samples: each sample's length on the genes that a study has.
    lengths = np.sqrt(has_gene.T.astype(np.float32) @ values**2).clip(1e-6)
    study_of = np.repeat(np.arange(len(names)), sizes)
    numbers = np.concatenate([_numbers_in_names(each) for each in profiles.values()])

    for study in range(len(names) - 1):
        own = slice(starts[study], starts[study + 1])
        later = slice(starts[study + 1], None)
        correlations = (
            values[:, own].T @ values[:, later] / lengths[study_of[later], own].T / lengths[study, later]
        )
        namesakes = np.equal.outer(numbers[own], numbers[later])
        n_alike, n_namesakes, n_alike_namesakes = (
            np.bincount(study_of[later], flags.sum(axis=0), len(names))
            for flags in (
                correlations > _WORTH_A_LOOK,
                namesakes,
                namesakes & (correlations > _WORTH_A_LOOK_BY_NAME),
            )
        )
        by_name = (n_namesakes > 0) & (5 * n_alike_namesakes >= n_namesakes)
        for other in np.flatnonzero((n_alike > 0) | by_name):
            yield names[study], names[other]


def _numbers_in_names(profile: pd.DataFrame) -> Floats:
    return profile.columns.str.extract(r"(\d{3,})", expand=False).astype(float).to_numpy()


def _twins(first: pd.DataFrame, second: pd.DataFrame) -> Bools:
    """Pairs that are nearly the same sample; or that stand out as alike, and have one number in their names."""
    plain = _correlations(first.to_numpy(), second.to_numpy())
    next_best = np.maximum(np.sort(plain, axis=1)[:, -2:-1], np.sort(plain, axis=0)[-2:-1])
    least = _SAME_SAMPLE if len(first) >= _MANY_GENES else _SAME_ON_FEW_GENES
    same_sample = (plain > least) & (plain > next_best + _CLEAR_LEAD)
    # A shared name is evidence too, so no lead is then asked for.
    same_sample |= np.equal.outer(first.columns.to_numpy(), second.columns.to_numpy()) & (
        plain > _SAME_SAMPLE
    )

    namesakes = np.equal.outer(_numbers_in_names(first), _numbers_in_names(second))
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
