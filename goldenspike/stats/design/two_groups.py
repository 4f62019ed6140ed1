"""The design of two groups, in which samples of other groups take no part."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from clat.arrays import Floats
from goldenspike.errors import InputError, listing
from goldenspike.notes import Notes
from goldenspike.stats.design.estimable import check_residuals, is_estimable
from goldenspike.stats.design.formula import Formula, additive
from goldenspike.stats.design.groups import Groups
from goldenspike.stats.design.labels import obs_column
from goldenspike.stats.design.matrix import Design, indicators


def two_group_design(
    obs: pd.DataFrame, groups: Groups, covariates: Sequence[str], notes: Notes
) -> tuple[Design, Floats, Groups]:
    """The design; the contrast that is the group minus the reference; and the groups, less any samples left out.

    The covariates go through the same formula as any other design's. The two means stand in for its intercept.
    """
    adjusting = np.empty((groups.rows.size, 0))
    if covariates:
        formula = Formula(additive(list(covariates)), obs.iloc[groups.rows], notes)
        groups = _among(groups, groups.rows[formula.rows], obs)
        adjusting = formula.matrix[:, 1:]
    parts = (groups.group_rows.size, groups.reference_rows.size)
    matrix = np.column_stack([indicators(parts), adjusting])
    contrast = np.r_[1.0, -1.0, np.zeros(adjusting.shape[1])][None]
    if covariates:
        _refuse_confounding(formula, matrix, contrast, groups)
        check_residuals(formula, matrix)
    return Design(groups.rows, matrix, parts), contrast, groups


def _among(groups: Groups, rows: np.ndarray, obs: pd.DataFrame) -> Groups:
    first, second = (side[np.isin(side, rows)] for side in (groups.group_rows, groups.reference_rows))
    for name, side in ((groups.group, first), (groups.reference, second)):
        if side.size < 2:
            column = obs_column(obs, groups.groupby).name
            raise InputError(
                f"Fewer than two samples with {name!r} in {column!r} have a value for every covariate."
            )
    return replace(groups, group_rows=first, reference_rows=second)


def _refuse_confounding(formula: Formula, matrix: Floats, contrast: Floats, groups: Groups) -> None:
    terms = [term for term in formula.terms if term.variables]
    for position, term in enumerate(terms):
        width = term.columns[-1] + 2  # the formula's intercept became two columns
        if not is_estimable(matrix[:, :width], contrast[:, :width]):
            others = f", together with {listing(each.name for each in terms[:position])}," if position else ""
            raise InputError(
                f"The covariate {term.name!r}{others} is confounded with the group: it tells {groups.group!r} from "
                f"{groups.reference!r} exactly, so their effects can't be separated. "
                f"If it names the subject that samples share, use `block={term.name!r}` in its place. "
                "Otherwise leave it out."
            )
