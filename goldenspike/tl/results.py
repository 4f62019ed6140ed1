"""From a fit and a comparison to a stored table: contrast, variance, table, calls."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

import clat
from clat.arrays import Floats, Ints
from clat.diagnostics import CENTRE, check_centre
from goldenspike.analysis import feature_labels
from goldenspike.errors import InputError, listing
from goldenspike.notes import Notes
from goldenspike.stats.contrast import OK, Effects, effects_of
from goldenspike.stats.design import tests_the_mean, two_group_design
from goldenspike.stats.factors import Factors, adjust, learn_components, obstacle, share_to_keep, standing_out
from goldenspike.stats.fit import Fit
from goldenspike.stats.moments import Moments
from goldenspike.stats.scale import VOOM
from goldenspike.stats.shrinkage import shrinking_factors
from goldenspike.stats.spread import spread_of, spread_weights, weighted_z
from goldenspike.stats.table import tabulate
from goldenspike.stats.variance import Estimates, moderate, welch
from goldenspike.tl.calls import (
    call,
    compare_with_interval,
    compare_with_plain,
    doubts_beside_strict,
    passed_over,
    strict_calls,
)
from goldenspike.tl.checks import check_samples
from goldenspike.tl.comparison import Comparison
from goldenspike.tl.covariate import feature_covariate
from goldenspike.tl.fitting import Fitted
from goldenspike.tl.options import Options
from goldenspike.tl.store import store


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
    test, factors, record = options.test, None, dict[str, Any]()
    spread = np.ones(fit.mean.size)
    if test == "welch":
        estimates = welch(*sides)
        estimates = replace(estimates, status=np.where(fitted.status == OK, estimates.status, fitted.status))
        if (
            comparison.groups
            and min(comparison.groups.group_rows.size, comparison.groups.reference_rows.size) < 5
        ):
            notes.say(
                'A group has fewer than five samples: the moderated test (test="moderated") usually finds more.'
            )
    else:
        estimates, factors, plain, spread = _moderated(fitted, comparison, options, trend, record, notes)
        test = "moderated" if test == "factor-adjusted" and not factors else test
    if not (estimates.status == OK).any():
        notes.warn(
            "No feature could be tested: each has too few values or no variance. Look for an empty sample."
        )
    means = [side.mean for side in sides] or [np.full(fit.mean.size, np.nan)] * 2
    table = tabulate(estimates, [fit.mean, *means], options.alternative, fitted.features.index, threshold)

    own = dict(options.options)
    params: dict[str, Any] = (
        {"covariates": []} | comparison.params | {"test": test, "trend": trend} | fitted.params
    )
    params |= {
        name: value
        for name in ("robust", "min_log2fc", "preset", "shrink")
        if (value := getattr(options, name))
    }
    params |= {name: value for name, value in own.items() if isinstance(value, str | int | float)}
    if options.takes_covariate:
        given = options.feature_covariate
        if given is None and tests_the_mean(fit.design.matrix, comparison.contrasts):
            given = False
        params["covariate"], own["covariate"] = feature_covariate(given, table, fitted.features)
    z = table["z"].to_numpy()
    is_weighted = (
        test == "adaptive"
        and clat.METHODS[options.method].takes_weights
        and options.null in (None, "theoretical")
    )
    handed = weighted_z(z, spread_weights(spread), options.alternative) if is_weighted else z
    result = call(handed, table["log2fc"], options, own, notes)
    if is_weighted:
        others = [each for each in result.warnings if not each.startswith(CENTRE)]
        result = replace(result, region_varies=True, warnings=(*check_centre(z[~np.isnan(z)]), *others))
    table["significant"] = result.rejected
    doubts = list(result.warnings)
    if options.test in ("factor-adjusted", "adaptive"):
        table["strict"] = strict_calls(table, handed, fit.basis.shape[0] - fit.basis.shape[1], options, own)
        doubts = doubts_beside_strict(table, doubts)
    if factors:
        compare_with_plain(plain, table, options, notes)
    if "annotation" in adata.uns.get("goldenspike", {}) and "symbol" in fitted.features:
        table["symbol"] = fitted.features["symbol"].to_numpy(dtype=object)
    notes.warnings += doubts
    if result.qvalue is not None and (test == "adaptive" or options.method == "clat-tail"):
        table["qvalue"] = result.qvalue
    if test == "adaptive":
        table["priority"] = z * np.sqrt(spread)
    if test == "adaptive" or options.shrink:
        unshifted = clat.z_from_t(table["log2fc"] / table["se"], table["df"]) if threshold else z
        table["log2fc_shrunk"] = (
            np.nan if comparison.is_f else table["log2fc"] * shrinking_factors(unshifted, spread)
        )
    if options.method == "clat-tail" and not threshold and options.null is None:
        compare_with_interval(handed[~np.isnan(handed)], result.n_rejected, options, notes)
    skipped = (
        passed_over(handed, result.rejected, options)
        if result.n_extreme_uncalled and not options.takes_covariate
        else np.empty(0, np.intp)
    )
    if len(skipped):
        names = table.index[skipped] if fitted.params["use_raw"] else feature_labels(adata)[skipped]
        notes.warn(
            f"{len(skipped):,} strong feature(s) were left uncalled: {listing(names, 5)}. "
            'To call the strongest first, use method="clat-tail" or preset="recommended".'
        )
    else:
        notes.notes += result.explain_uncalled()
    record |= {"prior": estimates.prior, "model": _model(adata, fit, comparison)}
    record |= check_samples(adata, fitted, comparison, sides, factors, notes)
    store(adata, options.key_added, table, params, result, record, notes.after(fitted.notes))
    return table


def _moderated(
    fitted: Fitted,
    comparison: Comparison,
    options: Options,
    trend: bool,
    record: dict[str, Any],
    notes: Notes,
) -> tuple[Estimates, Factors | None, Estimates, Floats]:
    """The estimates, the hidden factors if they were learnt, the estimates without them, and the spread."""
    fit, effects = fitted.fit, effects_of(fitted.fit, comparison.contrasts, comparison.is_f)
    if (excluded := fitted.status != OK).any():
        effects = replace(
            effects,
            df=np.where(excluded, 0, effects.df),
            status=np.where(excluded, fitted.status, effects.status),
        )
    plain = moderate(effects, fit.mean if trend else None, notes, options.robust)
    spread = spread_of(effects, plain)
    if options.test == "moderated":
        return plain, None, plain, spread
    if reason := obstacle(fit, effects):
        if options.test == "adaptive":
            record |= {"adjustment": 0.0, "not_adjusted": reason}
        else:
            notes.warn(
                f"The factor-adjusted test can't apply, because {reason}. The moderated test was used instead."
            )
        return plain, None, plain, spread

    def moderate_some(some: Effects, features: Ints) -> Estimates:
        return moderate(some, fit.mean[features] if trend else None, Notes())

    components, keep = learn_components(fit, effects, plain), None
    factors = standing_out(components, fit.direction(comparison.contrasts[0]))
    if options.test == "adaptive":
        keep = share_to_keep(components, effects, plain, moderate_some)
        record["adjustment"] = 1 - keep
        if keep == 1:
            return plain, factors, plain, spread
    effects = adjust(fit, effects, components, keep)
    adjusted, done = moderate(effects, fit.mean if trend else None, Notes(), options.robust), effects.df > 0
    if patchy := np.count_nonzero(~done & (plain.status == OK)):
        (notes.warn if patchy > done.sum() and keep is None else notes.say)(
            f"{patchy:,} features have missing values, so they got the moderated test, with no adjustment for factors."
        )
    notes.say(
        "log2fc is the difference at equal hidden factors, so it need not be the difference of the means. Real biology "
        "that follows a factor, but no more than chance could, is taken out with it."
    )
    parts = {
        name: np.where(done, getattr(adjusted, name), getattr(plain, name)) for name in ("effect", "se", "df")
    }
    return replace(adjusted, effect=parts["effect"], se=parts["se"], df=parts["df"]), factors, plain, spread


def _sides(adata: AnnData, fit: Fit, comparison: Comparison) -> list[Moments]:
    """The plain moments of the group and the reference, if there are such."""
    if comparison.groups is None or fit.design.parts:
        return fit.parts if comparison.groups else []
    design = two_group_design(adata.obs, comparison.groups, [], Notes())[0]
    return Fit(fit.values.of(design.rows), design).parts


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
