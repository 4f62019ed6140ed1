"""A column that goes with the groups, or that drives the expression, and isn't in the design."""

import re

import numpy as np
from scipy import special

from clat.arrays import Floats
from goldenspike.errors import listing
from goldenspike.qc.association import Column, association, beyond
from goldenspike.qc.evidence import CannotCheck, Evidence
from goldenspike.qc.findings import Checker, Fault, adjusting_for, picture_of
from goldenspike.record.checklist import Picture
from goldenspike.stats.design.spans import span
from goldenspike.stats.inference.prior import fit_prior

_RESTATES = 0.6  # of the contrast, as a tumour's T stage does for invasive against superficial
_USUAL_CONFOUNDER = re.compile(r"(?<![a-z])(age|sex|gender|bmi|smok\w*|cohort|study)(?![a-z])", re.IGNORECASE)
_MOVED_P, _MOVED_VARIANCE = 0.01, 0.3  # for a feature to count as moved by a column
_BALANCED = 0.02  # of the contrast
_MANY_MOVED = 0.025  # a share of the features


def check(evidence: Evidence) -> Fault | str:
    columns = _candidates(evidence)
    if not columns:
        raise CannotCheck(
            "The samples have no other column, such as a batch, that could be compared with the groups."
        )
    restating = []
    faults: list[tuple[float, Fault]] = []  # with how grave each is
    for column in columns:
        link = association(column, evidence.direction[:, None], evidence.null_basis)
        if link is None:
            continue
        share = float(link.share[0])
        is_suspect = column.is_technical or bool(_USUAL_CONFOUNDER.search(column.name))
        is_linked = _goes_with_groups(column, link.adjusted[0], link.p[0], len(columns))
        is_whole = share > 0.999
        moved = 0.0 if is_whole else _share_moved(evidence, column)
        if is_whole and is_suspect:
            faults.append((3, _wholly_confounded(evidence, column)))
        elif moved >= _many_moved(column, share, len(columns)):
            faults.append((1 + moved, _drives_expression(evidence, column, moved, share)))
        elif is_linked and is_suspect and evidence.n_calls:
            faults.append((share, _partly_confounded(evidence, column, share)))
        elif not is_suspect and (is_linked or link.adjusted[0] >= _RESTATES):
            restating.append(column.name)
        elif moved >= 2 * _MANY_MOVED:
            evidence.result.source.notes.say(
                "moves-some",
                f"{column.name!r} moves {moved:.0%} of the features. Adjusting for it may add power.",
            )
    if faults:
        gravest, *others = (fault for _, fault in sorted(faults, key=lambda pair: -pair[0]))
        for other in others:
            evidence.result.source.notes.say(other.code, other.text)
        return gravest
    if restating:
        return (
            f"No column that looks technical confounds the groups. {listing(restating, 5)} follow(s) them, and may "
            "only restate them. If that is a batch, its effect is among the calls."
        )
    return f"Of {len(columns)} other column(s), none seems to confound the groups or to drive the expression."


def _candidates(evidence: Evidence) -> list[Column]:
    """Subjects are another check's."""
    try:
        subjects = [grouping.column for grouping in evidence.shared_subjects]
    except CannotCheck:
        subjects = []
    return [column for column in evidence.columns if column.name not in subjects or column.is_technical]


def _many_moved(column: Column, share: float, n_columns: int) -> float:
    """The share of moved features that is worth a warning. `share` is how much of the contrast the column explains."""
    is_batch = column.is_technical and (column.matrix.shape[1] > 1 or np.unique(column.matrix).size == 2)
    if share < _BALANCED:  # it can cost power, but makes no false calls
        return 0.08 if is_batch else 0.2
    # A study has many clinical columns, and each is a chance of a false alarm.
    return _MANY_MOVED if is_batch else _MANY_MOVED * (1.1 + 1.5 * np.log(n_columns))


def _goes_with_groups(column: Column, adjusted_share: float, p: float, n_columns: int) -> bool:
    if column.is_technical:
        return adjusted_share >= 0.1 and p < 0.02
    return adjusted_share >= 0.25 and p < 0.01 / n_columns


def _share_moved(evidence: Evidence, column: Column) -> float:
    """The share of the features in which the column explains much, by a moderated F-test."""
    try:
        values = evidence.values[column.known]
    except CannotCheck:
        return 0.0
    design = span(evidence.basis[column.known])
    added = beyond(column, design)
    df_column = added.shape[1]
    df_left = len(values) - design.shape[1] - df_column
    if df_column < 1 or df_left < 2:
        return 0.0
    residuals = values - design @ (design.T @ values)
    total = np.einsum("ij,ij->j", residuals, residuals)
    explained = ((added.T @ residuals) ** 2).sum(axis=0)
    left = (total - explained).clip(1e-12)
    prior_df, prior_variance = fit_prior(
        left / df_left, np.full(left.size, float(df_left)), values.mean(axis=0)
    )
    prior_df = min(prior_df, 1e4)
    f = explained / df_column / ((left + prior_df * prior_variance) / (df_left + prior_df))
    is_significant = f > special.fdtri(df_column, df_left + prior_df, 1 - _MOVED_P)
    is_large = left / df_left < (1 - _MOVED_VARIANCE) * total / (df_left + df_column)
    return float(np.mean(is_significant & is_large))


def _wholly_confounded(evidence: Evidence, column: Column) -> Fault:
    text = (
        f"{column.name!r} is wholly confounded with the comparison. No analysis can tell its effect from the "
        "groups': confirm the calls on other samples."
    )
    return Fault("wholly-confounded", text, picture=_of_the_groups(evidence, column))


def _partly_confounded(evidence: Evidence, column: Column, share: float) -> Fault:
    text = (
        f"{column.name!r} is partly confounded with the comparison (it explains {share:.0%} of it), so some calls "
        "may be its effect. Adjust for it, unless it is a result of what you compare."
    )
    remedy = adjusting_for(evidence, column.name)
    return Fault("partly-confounded", text, remedy=remedy, picture=_of_the_groups(evidence, column))


def _drives_expression(evidence: Evidence, column: Column, moved: float, share: float) -> Fault:
    stake = "That hides real differences."
    if share >= _BALANCED:
        stake = f"It is also partly confounded with the comparison ({share:.0%}), so some calls may be its effect."
    text = (
        f"{column.name!r} drives the expression of {moved:.0%} of the features, and is not in the design. {stake} "
        "Adjust for it, unless it is a result of what you compare."
    )
    matrix = np.zeros((column.known.size, column.matrix.shape[1]))
    matrix[column.known] = column.matrix - column.matrix.mean(axis=0)
    scores = np.where(column.known, evidence.scores_along(matrix), np.nan)
    axis = f"Expression, on the axis that follows {column.name}"
    picture = picture_of(axis, evidence.samples, _levels(evidence, column), scores)
    return Fault("drives-component", text, remedy=adjusting_for(evidence, column.name), picture=picture)


def _levels(evidence: Evidence, column: Column) -> np.ndarray:
    """Each sample's label, or for a number with many values, its half."""
    given = evidence.other_obs[column.name]
    if column.matrix.shape[1] > 1 or given.nunique() <= 6:
        return given.astype(str).to_numpy()
    levels = np.full(column.known.size, "", object)
    levels[column.known] = np.where(
        column.matrix[:, 0] > np.median(column.matrix), "higher half", "lower half"
    )
    return levels


def _of_the_groups(evidence: Evidence, column: Column) -> Picture:
    sides: Floats = evidence.direction / np.abs(evidence.direction).max()
    axis = f"Side of the comparison, by {column.name}"
    return picture_of(
        axis, evidence.samples, _levels(evidence, column), np.where(column.known, sides, np.nan), limit=0
    )


CHECKER = Checker("confounding", check)
