"""Counts that are free of changes in a gene's length (Soneson, Love and Robinson 2015).

A sample that uses a gene's longer transcripts gets more reads from as many molecules. All arrays are samples by genes.
"""

import numpy as np

from clat.arrays import Floats


def length_scaled(counts: Floats, abundances: Floats, lengths: Floats) -> Floats:
    """The abundances times each gene's mean length, scaled to each sample's total count.

    A gene with no abundance in a sample has no length there (NaN), and takes the geometric mean of its others.
    """
    is_known = lengths > 0
    logs = np.log(np.where(is_known, lengths, 1))
    usual = np.exp(logs.sum(axis=0) / np.maximum(is_known.sum(axis=0), 1))
    return _with_totals(abundances * np.where(np.isnan(lengths), usual, lengths).mean(axis=0), counts)


def without_factors(counts: Floats, factors: Floats) -> Floats:
    """The counts over a factor for each value. Only how a gene's factors differ between samples matters."""
    logs = np.log(factors)
    return _with_totals(counts / np.exp(logs - logs.mean(axis=0)), counts)


def _with_totals(values: Floats, counts: Floats) -> Floats:
    totals = values.sum(axis=1, keepdims=True)
    return values * counts.sum(axis=1, keepdims=True) / np.where(totals > 0, totals, 1)
