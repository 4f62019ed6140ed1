"""Preprocessing. As in scanpy, a function changes the AnnData unless `copy=True`, when it returns a new one."""

from goldenspike.pp.affymetrix import rma
from goldenspike.pp.annotation import annotate, collapse_probes
from goldenspike.pp.beads import filter_by_detection, illumina
from goldenspike.pp.cells import pseudobulk
from goldenspike.pp.scanner import scanner_arrays
from goldenspike.pp.transform import (
    filter_by_expression,
    filter_low_counts,
    log2,
    median_normalize,
    quantile_normalize,
)

__all__ = [
    "annotate",
    "collapse_probes",
    "filter_by_detection",
    "filter_by_expression",
    "filter_low_counts",
    "illumina",
    "log2",
    "median_normalize",
    "pseudobulk",
    "quantile_normalize",
    "rma",
    "scanner_arrays",
]
