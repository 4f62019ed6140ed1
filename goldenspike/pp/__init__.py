"""Preprocessing. As in scanpy, a function changes the AnnData unless `copy=True`, when it returns a new one."""

from goldenspike.pp.annotation import annotate, collapse_probes
from goldenspike.pp.raw_arrays import rma
from goldenspike.pp.transform import filter_by_expression, filter_low_counts, log2, quantile_normalize

__all__ = [
    "annotate",
    "collapse_probes",
    "filter_by_expression",
    "filter_low_counts",
    "log2",
    "quantile_normalize",
    "rma",
]
