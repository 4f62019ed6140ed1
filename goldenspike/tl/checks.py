"""The checks that a careful analyst makes of a comparison. None changes it."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from goldenspike.notes import Notes
from goldenspike.qc.association import association, usable_columns
from goldenspike.qc.confounding import check_components, check_confounding, describe_factors
from goldenspike.qc.lookalikes import check_lookalikes
from goldenspike.qc.samples import MOST_SAMPLES
from goldenspike.stats.blocks import evenly_spaced
from goldenspike.stats.contrast import OK
from goldenspike.stats.factors import Factors
from goldenspike.stats.formula import CHANNELS, TARGET, is_target
from goldenspike.stats.moments import Moments
from goldenspike.tl.comparison import Comparison
from goldenspike.tl.fitting import Fitted

_MOST_VALUES = 2**14


def check_samples(
    adata: AnnData,
    fitted: Fitted,
    comparison: Comparison,
    sides: list[Moments],
    factors: Factors | None,
    notes: Notes,
) -> dict[str, Any]:
    """Say what is doubtful, and return what is to be stored."""
    fit, groups = fitted.fit, comparison.groups
    if fit.design.rows.size > MOST_SAMPLES and not factors:
        return {}
    skipped = [fitted.params.get("block"), fitted.params.get("weights"), groups and groups.groupby]
    skipped += CHANNELS if is_target(TARGET, adata.obs) else []
    obs = adata.obs.iloc[fit.design.rows, [name not in skipped for name in adata.obs]]
    columns, record = usable_columns(obs), dict[str, Any]()
    if factors:
        scores = pd.DataFrame(
            factors.scores, obs.index, [f"factor {i + 1}" for i in range(factors.share.size)]
        )
        record["factors"] = asdict(factors) | {
            "scores": scores.iloc[np.argsort(fit.design.rows)],
            "lines": describe_factors(factors, columns, fit.design.matrix),
        }
    if len(obs) > MOST_SAMPLES:
        return record
    basis, direction = fit.design.axes(comparison.contrasts[0])
    if not comparison.is_f:
        check_confounding(columns, basis, direction, notes)
    usable = (fit.n == len(obs)) & (fitted.status == OK)
    if not usable.any():
        return record
    features, most = np.flatnonzero(usable), max(200, _MOST_VALUES // len(obs))
    if columns := [column for column in columns if association(column, basis[:, :1], basis)]:
        check_components(
            columns, basis, fit.values.part(evenly_spaced(features, 4 * most)), factors is not None, notes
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
            effect = comparison.contrasts[0] @ np.linalg.pinv(fit.design.matrix) @ values
            values = values - basis @ (basis.T @ values) + np.outer(first, effect)
        both, names = first | second, [groups.group, groups.reference]
        record["lookalikes"] = check_lookalikes(values[both], first[both], obs.index[both], names, notes)
    return record
