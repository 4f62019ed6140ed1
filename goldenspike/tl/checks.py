"""The checklist of an analysis."""

from typing import TYPE_CHECKING

import pandas as pd
from anndata import AnnData

from goldenspike.errors import InputError
from goldenspike.record.current import current
from goldenspike.record.meta import Combined

if TYPE_CHECKING:
    from goldenspike.tl.meta import MetaAnalysis


def checklist(adata: "AnnData | MetaAnalysis", key: str = "de") -> pd.DataFrame:
    """Whether a study looks sound. The checks run with every analysis, and this gives what they stored.

    Args:
        adata: The data, with the analysis stored in it; or a meta-analysis.
        key: The analysis's name.

    Returns:
        A row for each check. `status` is "passed", "warning" or "not checked", and `finding` says why. `samples` lists
        the samples or studies that a warning names. `remedy` is a dict of options to run the analysis again with. It
        is empty where only the laboratory's records can help.

    Examples:
        >>> adata = gs.read("example/simulated-matrix.tsv", samples="example/simulated-samples.csv")
        >>> options = {"group": "treated", "reference": "control", "preset": "recommended"}
        >>> table = gs.tl.differential_expression(adata, "condition", **options, covariates="batch")
        >>> gs.tl.checklist(adata).loc["labels", "status"]
        'passed'
    """
    if isinstance(adata, Combined):
        return adata.checks.to_frame()
    if not isinstance(adata, AnnData):
        raise InputError(f"Expected AnnData or a meta-analysis, not {type(adata).__name__}.")
    return current(adata, key).checks.to_frame()
