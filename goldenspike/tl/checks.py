"""The checks that a careful analyst makes of a comparison. None changes it."""

import numpy as np
import pandas as pd
from anndata import AnnData

from goldenspike.notes import Notes
from goldenspike.qc.association import association, usable_columns
from goldenspike.qc.confounding import check_components, check_confounding, describe_factors
from goldenspike.qc.lookalikes import check_lookalikes
from goldenspike.qc.samples import MOST_SAMPLES
from goldenspike.record.parts import HiddenFactors
from goldenspike.record.provenance import LIBRARY_COLUMNS
from goldenspike.stats.design.formula import CHANNELS, TARGET, is_target
from goldenspike.stats.fit.group_variances import small_and_large, variance_ratio
from goldenspike.stats.inference.contrast import OK
from goldenspike.stats.inference.contrast_fit import TestResult
from goldenspike.stats.inference.factors import Factors
from goldenspike.stats.values.blocks import evenly_spaced
from goldenspike.tl.comparison import Comparison
from goldenspike.tl.fitting import FittedDesign

_MOST_VALUES = 2**14


def _other_columns(adata: AnnData, fitted: FittedDesign, comparison: Comparison) -> pd.DataFrame:
    """The fitted samples' columns, but for those that the analysis uses."""
    skipped = [
        fitted.options.block,
        fitted.weighting.name(with_voom=False),
        *comparison.in_design,
        *LIBRARY_COLUMNS,
    ]
    if is_target(TARGET, adata.obs):
        skipped += CHANNELS
    return adata.obs.iloc[fitted.fit.design.rows, [name not in skipped for name in adata.obs]]


def hidden_factors(
    adata: AnnData, fitted: FittedDesign, comparison: Comparison, factors: Factors
) -> HiddenFactors:
    obs = _other_columns(adata, fitted, comparison)
    design = fitted.fit.design
    scores = pd.DataFrame(factors.scores, obs.index, [f"factor {i + 1}" for i in range(factors.share.size)])
    lines = describe_factors(factors, usable_columns(obs), design.span)
    return HiddenFactors(scores.iloc[np.argsort(design.rows)], factors.share, factors.kept, lines)


def check_samples(
    adata: AnnData,
    fitted: FittedDesign,
    comparison: Comparison,
    result: TestResult,
    n_calls: int,
) -> list[str] | None:
    """Say what is doubtful. Returns the samples that look like the other group, if that could be checked."""
    fit = fitted.fit
    groups = comparison.groups
    sides = result.source.moments
    is_adjusted = result.is_adjusted
    notes = result.source.notes
    _check_variances(result)
    if fit.design.rows.size > MOST_SAMPLES:
        return None
    obs = _other_columns(adata, fitted, comparison)
    columns = usable_columns(obs)
    basis, direction = fit.design.axes(comparison.contrasts[0])
    if not comparison.is_f:  # with no calls, confounding can have made none
        columns = check_confounding(columns, basis, direction, notes if n_calls else Notes())
    usable = (fit.n == len(obs)) & (fitted.status == OK)
    if not usable.any():
        return None
    features = np.flatnonzero(usable)
    most = max(200, _MOST_VALUES // len(obs))
    if columns := [column for column in columns if association(column, basis[:, :1], basis)]:
        check_components(
            columns, basis, fit.values.part(evenly_spaced(features, 4 * most)), is_adjusted, notes
        )
    if groups:
        # The features that vary most, since a wrong label would keep the telling ones from the top of the list.
        gap = sides[0].mean[features] - sides[1].mean[features]
        spread = fit.squares[features] + gap**2 / (1 / sides[0].n[features] + 1 / sides[1].n[features])
        values = fit.values.part(
            np.sort(features[np.argpartition(-spread, min(most, spread.size - 1))[:most]])
        )
        first, second = (
            np.isin(fit.design.rows, rows) for rows in (groups.group_rows, groups.reference_rows)
        )
        if not fit.design.is_means:  # take out all but the difference between the two
            effect = comparison.contrasts[0] @ fit.design.pseudoinverse @ values
            values = values - basis @ (basis.T @ values) + np.outer(first, effect)
        both = first | second
        names = [groups.group, groups.reference]
        return check_lookalikes(values[both], first[both], obs.index[both], names, notes)
    return None


def _check_variances(result: TestResult) -> None:
    source = result.source
    groups = small_and_large(*source.sides) if source.sides and result.estimates.prior else None
    ratio = variance_ratio(source.fit, source.status == OK, *groups) if groups else None
    if ratio is not None and ratio > 2:
        source.notes.warn(
            "unequal-variances",
            f"The smaller group's variance is {ratio:.1f} times the larger one's, so this test makes too many "
            'false calls. Use `test="adaptive-weighted"`, which weighs the groups.',
        )
