"""From a fit and a comparison to a stored analysis: test, table, calls, checks."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

import clat
from clat.arrays import Floats
from goldenspike import __version__
from goldenspike.errors import InputError
from goldenspike.notes import Notes
from goldenspike.record import parts
from goldenspike.record.analysis import Analysis
from goldenspike.record.layout import store
from goldenspike.record.provenance import Provenance
from goldenspike.stats.design.matrix import tests_the_mean
from goldenspike.stats.design.two_groups import two_group_design
from goldenspike.stats.fit.least_squares import Fit
from goldenspike.stats.fit.moments import Moments
from goldenspike.stats.inference.contrast import OK
from goldenspike.stats.inference.shrinkage import shrinking_factors
from goldenspike.stats.inference.table import tabulate
from goldenspike.stats.inference.tests import Outcome, Problem
from goldenspike.stats.values.scale import VOOM
from goldenspike.tl import advice
from goldenspike.tl.calls import Caller, Calls
from goldenspike.tl.checks import check_samples, hidden_factors
from goldenspike.tl.comparison import Comparison
from goldenspike.tl.covariate import feature_covariate
from goldenspike.tl.fitting import Fitted
from goldenspike.tl.plan import Plan, takes_covariate


def conclude(
    adata: AnnData, fitted: Fitted, comparison: Comparison, plan: Plan, notes: Notes
) -> pd.DataFrame:
    if comparison.is_f:
        if plan.options.min_log2fc or plan.options.alternative == "less":
            raise InputError(
                "An F has no sign or size, so `min_log2fc=` and `alternative=` don't apply. Test two levels."
            )
        plan = replace(plan, options=replace(plan.options, alternative="greater"))
    fit, options, provenance = fitted.fit, plan.options, Provenance.of(adata)
    trend = plan.test.moderates and bool(
        fit.values.scale.name != VOOM if options.trend is None else options.trend
    )
    sides = _sides(adata, fit, comparison)
    problem = Problem(
        fit, comparison.contrasts, comparison.is_f, fitted.status, sides, trend, options.robust, notes
    )
    outcome = plan.test.run(problem)
    table = _table(problem, outcome, plan, fitted.features.index)

    method_options, covariate = dict(options.method_options), None
    if takes_covariate(options):
        given = options.feature_covariate
        if given is None and tests_the_mean(fit.design.matrix, comparison.contrasts):
            given = False
        covariate, method_options["covariate"] = feature_covariate(given, table, fitted.features)
    caller = Caller(options, table["log2fc"].to_numpy(), method_options)
    calls = caller.call(table["z"].to_numpy(), outcome.spread if plan.test.uses_spread else None, notes)

    if comparison.with_f:
        table["F"] = (table["log2fc"] / table["se"]) ** 2
    # The columns are added in the order in which they were released.
    table["significant"] = calls.result.rejected
    if plan.test.has_strict:
        # The factor-adjusted test keeps its released answers, in which an interval can pass over the strongest.
        table["strict"] = caller.strict(calls, fit.basis.shape[0] - fit.basis.shape[1], plan.test.uses_spread)
    if provenance.annotation and "symbol" in fitted.features:
        table["symbol"] = fitted.features["symbol"].to_numpy(dtype=object)
    if calls.result.qvalue is not None and (plan.test.uses_spread or options.method == "clat-tail"):
        table["qvalue"] = calls.result.qvalue
    spread = np.ones(len(table)) if outcome.spread is None else outcome.spread
    if plan.test.uses_spread:
        table["priority"] = table["z"] * np.sqrt(spread)
    if plan.test.uses_spread or options.shrink:
        table["log2fc_shrunk"] = (
            np.nan if comparison.is_f else _shrunk(table, spread, bool(options.min_log2fc))
        )

    _advise(problem, outcome, calls, plan, table, fitted.features)
    lookalikes = check_samples(
        adata, fitted, comparison, sides, outcome.removed > 0, calls.result.n_rejected, notes
    )
    settled = {"test": outcome.stand_in or plan.test_name, "trend": trend, "covariate": covariate}
    params = _params(plan, comparison.params | fitted.params | settled, calls.result)
    every = notes.after(fitted.notes).after(provenance.notes)
    analysis = Analysis(
        key=options.key_added,
        version=__version__,
        table=table,
        params=params,
        region=_region(calls.result),
        # A hint that the values may be on some scale is answered by analysing them on it.
        notes=Notes(note for note in every if note.fields.get("hinted_scale") != params.scale),
        prior=parts.Prior(**outcome.estimates.prior) if outcome.estimates.prior else None,
        model=_model(adata, fit, comparison),
        factors=hidden_factors(adata, fitted, comparison, outcome.factors) if outcome.factors else None,
        adjustment=parts.Adjustment(outcome.removed, outcome.obstacle, calls.is_weighted)
        if plan.test.uses_spread
        else None,
        lookalikes=lookalikes,
        fingerprint=fitted.fingerprint,
    )
    store(adata, analysis)
    return table


def _sides(adata: AnnData, fit: Fit, comparison: Comparison) -> list[Moments]:
    """The plain moments of the group and the reference, if there are such."""
    if comparison.groups is None:
        return []
    if fit.design.parts:
        return fit.parts
    design = two_group_design(adata.obs, comparison.groups, [], Notes())[0]
    return Fit(fit.values.of(design.rows), design).parts


def _table(problem: Problem, outcome: Outcome, plan: Plan, features: pd.Index) -> pd.DataFrame:
    means = [side.mean for side in problem.sides] or [np.full(features.size, np.nan)] * 2
    threshold = float(plan.options.min_log2fc or 0)
    return tabulate(
        outcome.estimates, [problem.fit.mean, *means], plan.options.alternative, features, threshold
    )


def _shrunk(table: pd.DataFrame, spread: Floats, has_threshold: bool) -> pd.Series:
    """Against a threshold, the table's z is not that of the fold change."""
    z = clat.z_from_t(table["log2fc"] / table["se"], table["df"]) if has_threshold else table["z"].to_numpy()
    return table["log2fc"] * shrinking_factors(z, spread)


def _advise(
    problem: Problem, outcome: Outcome, calls: Calls, plan: Plan, table: pd.DataFrame, features: pd.DataFrame
) -> None:
    notes, options, n_calls = problem.notes, plan.options, calls.result.n_rejected
    if not plan.test.moderates and min(problem.sides[0].n.max(), problem.sides[1].n.max()) < 5:
        notes.say(
            "small-groups", 'A group has fewer than five samples: `test="moderated"` usually finds more.'
        )
    if not (outcome.estimates.status == OK).any():
        notes.warn(
            "nothing-tested",
            "No feature could be tested: each has too few values or no variance. Look for an empty sample.",
        )
    if outcome.removed and not options.min_log2fc:
        advice.compare_with_plain(problem.plain, n_calls, options, notes)
    if options.method == "clat-tail" and not options.min_log2fc and options.null is None:
        advice.compare_with_interval(calls.z, n_calls, options, notes)
    advice.pass_on_doubts(calls, table, problem.is_f, notes)
    advice.about_uncalled(calls, options, features, notes)


def _params(plan: Plan, settled: dict[str, Any], result: clat.Result) -> parts.Params:
    """Every simple option that was given, under what was settled."""
    given = plan.options.method_options | plan.options.changed()
    simple = {
        name: value
        for name, value in given.items()
        if isinstance(value, str | int | float | np.generic)
        and name not in ("key_added", "feature_covariate")
    }
    if not plan.options.min_log2fc:
        simple.pop("min_log2fc", None)
    called = {"method": result.method, "q": result.q, "alternative": result.alternative, "null": result.null}
    return parts.Params.from_stored({"covariates": []} | simple | settled | called)


def _region(result: clat.Result) -> parts.Region:
    return parts.Region(
        intervals=np.array(result.intervals, dtype=float).reshape(-1, 2),
        region_varies=result.region_varies,
        n_extreme_uncalled=result.n_extreme_uncalled,
        null_fit=asdict(result.null_fit) if result.null_fit else {},
        procedure=result.describe(),
    )


def _model(adata: AnnData, fit: Fit, comparison: Comparison) -> parts.Model:
    rows, precision, sizes = fit.design.rows, fit.precision, fit.values.scale.library_sizes
    return parts.Model(
        samples=adata.obs_names.to_numpy(dtype=object)[rows],
        design=fit.design.matrix,
        contrasts=comparison.contrasts,
        library_sizes=None if sizes is None else sizes[rows],
        sample_weights=precision.sample_weights,
        blocks=precision.blocks,
        correlation=None if precision.blocks is None else precision.correlation,
    )
