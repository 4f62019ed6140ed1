"""The design: which samples are fitted, and by which columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clat.arrays import Floats, Ints
from goldenspike.errors import InputError, listing
from goldenspike.notes import Notes
from goldenspike.stats.groups import Groups
from goldenspike.stats.labels import NO_LABEL, is_number, labels_of, obs_column, refuse_case_variants
from goldenspike.stats.spans import span


@dataclass(frozen=True)
class Design:
    rows: Ints  # of the matrix
    matrix: Floats  # a row for each of them
    parts: tuple[int, ...] = ()  # sizes of runs of rows, whose plain means the fit also gives

    @property
    def runs(self) -> list[slice]:
        ends = np.cumsum(self.parts or (self.rows.size,)).tolist()
        return [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]

    @property
    def smallest_group(self) -> float:
        """The size of the smallest group, or what stands for it in any design: 1 over the highest leverage."""
        return float(1 / (span(self.matrix) ** 2).sum(axis=1).max())

    def axes(self, contrast: Floats) -> tuple[Floats, Floats]:
        """Orthonormal columns that span the design, and the unit vector among them that measures the contrast."""
        direction = contrast @ np.linalg.pinv(self.matrix)
        return span(self.matrix), direction / np.linalg.norm(direction)

    @property
    def is_means(self) -> bool:
        """Is each coefficient the mean of one part?"""
        return self.matrix.shape[1] == len(self.parts) and np.array_equal(
            self.matrix, _indicators(self.parts)
        )


def tests_the_mean(design: Floats, contrasts: Floats) -> bool:
    """As with log ratios. Mean expression then gives the p-value away, and can't be its covariate."""
    constant = np.linalg.lstsq(design, np.ones(len(design)), rcond=None)[0]
    return bool(np.abs(contrasts @ constant).max() > 1e-6) or not np.allclose(design @ constant, 1)


def _indicators(parts: tuple[int, ...]) -> Floats:
    return np.repeat(np.eye(len(parts)), parts, axis=0)


def two_group_design(
    obs: pd.DataFrame, groups: Groups, covariates: Sequence[str], notes: Notes
) -> tuple[Design, Floats]:
    """The design, and the contrast that is the group minus the reference."""
    parts = (groups.group_rows.size, groups.reference_rows.size)
    if not covariates:
        return Design(groups.rows, _indicators(parts), parts), np.array([[1.0, -1.0]])
    matrix = _with_covariates(obs, groups, covariates, notes)
    return Design(groups.rows, matrix, parts), np.eye(matrix.shape[1])[-1:]


def _with_covariates(obs: pd.DataFrame, groups: Groups, covariates: Sequence[str], notes: Notes) -> Floats:
    """A design of full rank, with a row for each of `groups.rows`. Its last column marks the group."""
    in_group = (np.arange(groups.rows.size) < groups.group_rows.size).astype(float)
    adjusting = np.ones((groups.rows.size, 1))
    for position, name in enumerate(covariates):
        rank_before = adjusting.shape[1]
        adjusting = span(np.column_stack([adjusting, _columns(obs, groups, name, notes)]), smallest=1e-9)
        if adjusting.shape[1] == rank_before:
            notes.say(
                f"The covariate {name!r} adds nothing: it is constant here, or follows from the others."
            )
        if np.linalg.norm(in_group - adjusting @ (adjusting.T @ in_group)) < 1e-7:
            others = f", together with {listing(covariates[:position])}," if position else ""
            raise InputError(
                f"The covariate {name!r}{others} is confounded with the group: it tells {groups.group!r} from "
                f"{groups.reference!r} exactly, so their effects can't be separated. Leave it out."
            )
    if adjusting.shape[1] + 1 >= groups.rows.size:
        raise InputError(
            f"With the covariates {listing(covariates)}, the {groups.rows.size} samples leave no degrees "
            "of freedom for the variance. Use fewer covariates."
        )
    return np.column_stack([adjusting, in_group])


def _columns(obs: pd.DataFrame, groups: Groups, name: str, notes: Notes) -> Floats:
    forced = None if name in obs else re.fullmatch(r"C\((.+)\)", name)
    column = obs_column(obs, forced[1] if forced else name).iloc[groups.rows]
    labels = labels_of(column, notes)
    if (unknown := np.isin(labels, ["", "inf", "-inf", *(() if forced else NO_LABEL)])).any():
        raise InputError(
            f"The covariate {name!r} is missing for {listing(column.index[unknown])}. Fill it in, or drop them."
            + f" If NA is a label, write C({name})." * bool(np.isin(labels, NO_LABEL).any())
        )
    levels = sorted(set(labels.tolist()))
    if not forced and is_number(column):
        values = column.to_numpy(dtype=float)
        notes.say(f"The covariate {name!r} was used as a number.")
        if not (values % 1).any() and 2 < len(levels) <= values.size / 2:
            notes.warn(
                f"The values of {name!r} look like codes. If they are labels, write C({name}) instead."
            )
        return (values - values.mean()) / (values.std() or 1)
    for level in levels:
        refuse_case_variants(name, level, levels)
    notes.say(f"The covariate {name!r} was used as a label with {len(levels)} level(s).")
    return pd.get_dummies(labels).to_numpy(dtype=float)
