"""Differential expression between two groups of samples."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from anndata import AnnData

import clat
from clat.arrays import check_level
from clat.procedure import check_options
from goldenspike.analysis import TEST_LABELS, check_key, store
from goldenspike.errors import InputError, listing
from goldenspike.notes import Notes
from goldenspike.stats.blocks import choose_matrix, survey
from goldenspike.stats.contrast import OK, effects_of
from goldenspike.stats.design import two_group_design
from goldenspike.stats.fit import Fit
from goldenspike.stats.groups import select_groups
from goldenspike.stats.scale import choose_scale
from goldenspike.stats.table import tabulate
from goldenspike.stats.values import Values
from goldenspike.stats.variance import moderate, welch
from goldenspike.tl.covariate import feature_covariate


def differential_expression(
    adata: AnnData,
    groupby: str,
    *,
    group: object = None,
    reference: object = None,
    test: str | None = None,
    method: str = "clat",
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
    **options: Any,
) -> pd.DataFrame:
    """Test every feature for a difference between `group` and `reference`, and call the significant ones.

    The matrix is not changed, and is not normalised. `gs.tl.summary` says the result in words.

    Args:
        adata: Samples by features.
        groupby: The column of `obs` that holds the labels.
        group, reference: Two of its labels. A positive `log2fc` means higher in `group`.
        test: "welch", or "moderated" (Smyth 2004). The default is Welch, or moderated with covariates.
        method, q, alternative, null, **options: As in `clat.reject`. "greater" means higher in `group`.
        covariates: Columns of `obs` to adjust for: a batch, a number, or the subject in a paired design.
            "C(name)" uses a column of numbers as labels.
        covariate: For "clat-masked", a number per feature that may predict a change but says nothing about a
            null feature's p-value: a column of `var`, an array, or False for none. The default is mean expression.
        trend: Whether the moderated test's prior variance follows mean expression. It does by default.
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
    check_level(q)
    check_options(method, alternative, {})
    takes_covariate = "covariate" in clat.METHODS[method].options
    if covariate is not None and not takes_covariate:
        raise InputError(
            f"Method {method!r} can't honour a covariate of the features; clat-masked can. "
            "To adjust for a column of the samples, use covariates."
        )
    covariates = (
        [covariates] if isinstance(covariates, str) else [] if covariates is None else list(covariates)
    )
    test = _choose_test(test, covariates, trend)
    notes = Notes()
    matrix = choose_matrix(adata, layer, use_raw)
    check_key(adata, key_added)
    groups = select_groups(adata.obs, groupby, group, reference, notes)
    design, contrast = two_group_design(adata.obs, groups, covariates, notes)
    chosen_scale = choose_scale(scale, survey(matrix, groups.rows), adata.uns, notes)
    fit = Fit(Values(matrix, design.rows, chosen_scale), design)
    fit.report(notes)

    trend = test == "moderated" and (trend is None or bool(trend))
    if test == "moderated":
        estimates = moderate(effects_of(fit, contrast), fit.mean if trend else None, notes)
    else:
        estimates = welch(*fit.parts)
        if min(groups.group_rows.size, groups.reference_rows.size) < 5:
            notes.say(
                'A group has fewer than five samples: the moderated test (test="moderated") usually finds more.'
            )
    if not (estimates.status == OK).any():
        notes.warn(
            "No feature could be tested: each has too few values or no variance. Look for an empty sample."
        )
    var = adata.raw.var if use_raw else adata.var
    table = tabulate(estimates, [fit.mean, *(part.mean for part in fit.parts)], alternative, var.index)

    named = {name: value for name, value in options.items() if isinstance(value, str | int | float)}
    if takes_covariate:
        named["covariate"], options["covariate"] = feature_covariate(covariate, table, var)
    result = clat.Procedure(table["z"], method, alternative, null=null, **options).at(q)
    table["significant"] = result.rejected
    notes.warnings += result.warnings
    if result.n_extreme_uncalled:
        notes.say(
            f"{result.n_extreme_uncalled:,} feature(s) with more extreme z than some calls on their side were left "
            "uncalled, as this method allows. Check the smallest p-values, and their padj."
        )
    params = {
        "groupby": groupby,
        "group": groups.group,
        "reference": groups.reference,
        "n_group": groups.group_rows.size,
        "n_reference": groups.reference_rows.size,
        "test": test,
        "trend": trend,
        "covariates": covariates,
        "layer": layer,
        "use_raw": use_raw,
        "scale": chosen_scale.name,
        "scale_factor": chosen_scale.factor,
    } | named
    store(adata, key_added, table, params, result, estimates.prior, notes)
    notes.announce()
    return table


def _choose_test(test: str | None, covariates: list[str], trend: bool | None) -> str:
    test = test or ("moderated" if covariates else "welch")
    if test not in TEST_LABELS:
        raise InputError(f"Unknown test {test!r}. Choose from: {listing(TEST_LABELS)}.")
    if test == "welch" and (covariates or trend is not None):
        raise InputError('Welch\'s test takes no covariates and no trend. Use the test "moderated".')
    return test
