"""Differential expression between two groups of samples."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from anndata import AnnData

from goldenspike.notes import Notes
from goldenspike.stats.blocks import choose_matrix
from goldenspike.stats.design import two_group_design
from goldenspike.stats.formula import additive, is_target
from goldenspike.stats.groups import select_groups
from goldenspike.tl.comparison import Comparison
from goldenspike.tl.fitting import Source, fit_design
from goldenspike.tl.model import LinearModel
from goldenspike.tl.options import CLAT, Options
from goldenspike.tl.results import conclude
from goldenspike.tl.store import check_key


def differential_expression(
    adata: AnnData,
    groupby: str,
    *,
    group: object = None,
    reference: object = None,
    test: str | None = None,
    method: str = CLAT,
    q: float = 0.05,
    alternative: str = "two-sided",
    covariates: str | Sequence[str] | None = None,
    trend: bool | None = None,
    layer: str | None = None,
    use_raw: bool = False,
    scale: str = "auto",
    null: Any = None,
    covariate: Any = None,
    key_added: str = "de",
    preset: str | None = None,
    block: str | None = None,
    weights: Any = None,
    robust: bool = False,
    min_log2fc: float | None = None,
    feature_covariate: Any = None,
    shrink: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Test every feature for a difference between `group` and `reference`, and call the significant ones.

    The matrix is not changed, and is not normalised. `gs.tl.summary` says the result in words.

    Args:
        adata: Samples by features.
        groupby: The column of `obs` that holds the labels.
        group, reference: Two of its labels, or lists of labels to pool. A positive `log2fc` means higher in `group`.
        test: "welch", "moderated" (Smyth 2004), "factor-adjusted", which takes out hidden factors, or
            "adaptive", which does so only where few features change.
            The default is Welch, or moderated with covariates.
        method, q, alternative, null, **options: As in `clat.reject`. "greater" means higher in `group`.
        covariates: Columns of `obs` to adjust for: a batch, a number, or the subject in a paired design.
            "C(name)" uses a column of numbers as labels.
        feature_covariate: For "clat-masked", a number per feature that may predict a change but says nothing about a
            null feature's p-value: a column of `var`, an array, or False for none. The default is mean expression.
            `covariate` is another name for it.
        trend: Whether the moderated test's prior variance follows mean expression. It does by default.
        block, weights: As in `linear_model`.
        preset, robust, min_log2fc, shrink: As in `LinearModel.results`.
        layer, use_raw: Where the values are, if not in X.
        scale: "auto", "linear", "counts" (takes log2(x + 1)), "log2", "log10" or "ln".
        key_added: The table is stored in ``varm[key_added]``, and the rest in ``uns[key_added]``.

    Returns:
        One row per feature, in the input's order. docs/python.md describes the columns.

    >>> from goldenspike.datasets import simulated_spike_in
    >>> table = differential_expression(simulated_spike_in(1000), "condition", group="spike", reference="control")
    >>> bool(table.loc[table["significant"], "log2fc"].median() > 1)
    True
    """
    chosen, notes = Options.among(locals()), Notes()
    covariates = (
        [covariates] if isinstance(covariates, str) else [] if covariates is None else list(covariates)
    )
    source = Source(layer, use_raw, scale, weights, block)
    if isinstance(adata, AnnData) and is_target(groupby, adata.obs):  # each array holds both sides
        return LinearModel(adata, additive([groupby, *covariates]), source).test(
            (groupby, group, reference), chosen
        )
    chosen.settle_test("paper", not covariates and weights is None and block is None, notes)
    choose_matrix(adata, layer, use_raw)
    check_key(adata, key_added)
    groups = select_groups(adata.obs, groupby, group, reference, notes)
    design, contrast = two_group_design(adata.obs, groups, covariates, notes)
    if chosen.for_counts and chosen.test != "welch" and source.has_raw_counts(adata, design.rows):
        source = replace(source, weights=chosen.for_counts)
    comparison = Comparison(contrast, groups.params | {"covariates": covariates}, groups)
    table = conclude(adata, fit_design(adata, design, source, notes), comparison, chosen, notes)
    notes.announce()
    return table
