"""From a fit and a comparison to a stored table: contrast, variance, table, calls."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

import clat
from goldenspike.analysis import store
from goldenspike.errors import InputError
from goldenspike.notes import Notes
from goldenspike.stats.contrast import OK, effects_of
from goldenspike.stats.design import two_group_design
from goldenspike.stats.fit import Fit
from goldenspike.stats.moments import Moments
from goldenspike.stats.scale import VOOM
from goldenspike.stats.table import tabulate
from goldenspike.stats.variance import moderate, welch
from goldenspike.tl.comparison import Comparison
from goldenspike.tl.covariate import feature_covariate
from goldenspike.tl.fitting import Fitted
from goldenspike.tl.options import Options


def conclude(
    adata: AnnData, fitted: Fitted, comparison: Comparison, options: Options, notes: Notes
) -> pd.DataFrame:
    fit, threshold = fitted.fit, float(options.min_log2fc or 0)
    if comparison.is_f:
        if threshold or options.alternative == "less":
            raise InputError(
                "An F has no sign or size, so min_log2fc and alternative don't apply. Test two levels."
            )
        options = replace(options, alternative="greater")
    sides = _sides(adata, fit, comparison)
    trend = options.test != "welch" and bool(
        fit.values.scale.name != VOOM if options.trend is None else options.trend
    )
    if options.test == "welch":
        estimates = welch(*sides)
        if (
            comparison.groups
            and min(comparison.groups.group_rows.size, comparison.groups.reference_rows.size) < 5
        ):
            notes.say(
                'A group has fewer than five samples: the moderated test (test="moderated") usually finds more.'
            )
    else:
        effects = effects_of(fit, comparison.contrasts, comparison.is_f)
        estimates = moderate(effects, fit.mean if trend else None, notes, options.robust)
    if not (estimates.status == OK).any():
        notes.warn(
            "No feature could be tested: each has too few values or no variance. Look for an empty sample."
        )
    means = [side.mean for side in sides] or [np.full(fit.mean.size, np.nan)] * 2
    table = tabulate(estimates, [fit.mean, *means], options.alternative, fitted.features.index, threshold)

    own = dict(options.options)
    params: dict[str, Any] = (
        {"covariates": []} | comparison.params | {"test": options.test, "trend": trend} | fitted.params
    )
    params |= {
        name: value for name in ("robust", "min_log2fc", "preset") if (value := getattr(options, name))
    }
    params |= {name: value for name, value in own.items() if isinstance(value, str | int | float)}
    if options.takes_covariate:
        given = options.feature_covariate
        if given is None and _tests_the_mean(fit, comparison):
            given = False
        params["covariate"], own["covariate"] = feature_covariate(given, table, fitted.features)
    result = _call(table, options, own, notes)
    table["significant"] = result.rejected
    record = {"prior": estimates.prior, "model": _model(adata, fit, comparison)}
    store(adata, options.key_added, table, params, result, record, notes.after(fitted.notes))
    return table


def _sides(adata: AnnData, fit: Fit, comparison: Comparison) -> list[Moments]:
    """The plain moments of the group and the reference, if there are such."""
    if comparison.groups is None or fit.design.parts:
        return fit.parts if comparison.groups else []
    design = two_group_design(adata.obs, comparison.groups, [], Notes())[0]
    return Fit(fit.values.of(design.rows), design).parts


def _tests_the_mean(fit: Fit, comparison: Comparison) -> bool:
    """As with log ratios. Mean expression then gives the p-value away, and can't be its covariate."""
    constant = np.linalg.lstsq(fit.design.matrix, np.ones(fit.design.rows.size), rcond=None)[0]
    return bool(np.abs(comparison.contrasts @ constant).max() > 1e-6) or not np.allclose(
        fit.design.matrix @ constant, 1
    )


def _call(table: pd.DataFrame, options: Options, own: dict[str, Any], notes: Notes) -> clat.Result:
    # A test against a threshold piles its z up at 0. That is no narrow null to fit, and no crowd of signals.
    null = options.null
    if options.min_log2fc and null is None and clat.METHODS[options.method].fits_null:
        null = "empirical"  # which is never narrower than N(0, 1)
    result = clat.Procedure(table["z"], options.method, options.alternative, null=null, **own).at(options.q)
    if options.min_log2fc and (table["log2fc"].abs()[result.rejected] <= options.min_log2fc).any():
        notes.warn(
            f"Method {options.method!r} would call changes below min_log2fc, so BH made the calls instead."
        )
        result = clat.Procedure(table["z"], "bh", options.alternative, null=options.null).at(options.q)
    notes.warnings += result.warnings
    if result.n_extreme_uncalled:
        notes.say(
            f"{result.n_extreme_uncalled:,} feature(s) with more extreme z than some calls on their side were left "
            "uncalled, as this method allows. Check the smallest p-values, and their padj."
        )
    return result


def _model(adata: AnnData, fit: Fit, comparison: Comparison) -> dict[str, Any]:
    """What it takes to see the samples as this analysis did."""
    rows, precision, sizes = fit.design.rows, fit.precision, fit.values.scale.library_sizes
    parts = {
        "samples": adata.obs_names.to_numpy(dtype=object)[rows],
        "design": fit.design.matrix,
        "contrasts": comparison.contrasts,
        "library_sizes": None if sizes is None else sizes[rows],
        "sample_weights": precision.sample_weights,
        "blocks": precision.blocks,
        "correlation": None if precision.blocks is None else precision.correlation,
    }
    return {name: value for name, value in parts.items() if value is not None}
