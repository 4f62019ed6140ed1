"""Plots. All but the clustered heatmap take `ax=`, and return the axes that they drew on."""

from goldenspike.pl.features import ma, pvalue_histogram, volcano, z_histogram
from goldenspike.pl.genes import clustered_heatmap, gene
from goldenspike.pl.meta import forest
from goldenspike.pl.samples import distributions, heatmap, pca, rle
from goldenspike.pl.sets import barcode, dotplot, enrichment

__all__ = [
    "barcode",
    "clustered_heatmap",
    "distributions",
    "dotplot",
    "enrichment",
    "forest",
    "gene",
    "heatmap",
    "ma",
    "pca",
    "pvalue_histogram",
    "rle",
    "volcano",
    "z_histogram",
]
