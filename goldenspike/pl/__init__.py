"""Plots. Each takes `ax=` and returns the axes that it drew on."""

from goldenspike.pl.features import ma, pvalue_histogram, volcano, z_histogram
from goldenspike.pl.meta import forest
from goldenspike.pl.samples import distributions, heatmap, pca, rle
from goldenspike.pl.sets import barcode, dotplot

__all__ = [
    "barcode",
    "distributions",
    "dotplot",
    "forest",
    "heatmap",
    "ma",
    "pca",
    "pvalue_histogram",
    "rle",
    "volcano",
    "z_histogram",
]
