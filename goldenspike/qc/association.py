"""How far a column of the samples goes with a direction among them."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from clat.arrays import Floats
from goldenspike.notes import Notes
from goldenspike.stats.design.labels import NO_LABEL, labels_of, names_a_label

_TECHNICAL = re.compile(
    r"batch|scan|(?<![a-z])(date|run|plate|chip|slide|lane|flow.?cell|operator|technician|site|cent(er|re)|lab|lot|kit|"
    r"rin|instrument|machine|extraction|process(ing|ed)|hyb\w*)s?(?![a-z])",
    re.IGNORECASE,
)
_BOOKKEEPING = re.compile(r"submission_date|last_update_date|^status$|^contact_|data_processing")  # GEO's
_MOST_LEVELS = 50


@dataclass(frozen=True)
class Column:
    name: str
    known: np.ndarray  # which samples have a value
    matrix: Floats  # for those: the number, or an indicator of each level

    @property
    def is_technical(self) -> bool:
        return bool(_TECHNICAL.search(self.name))


@dataclass(frozen=True)
class Association:
    share: Floats  # of each target's variance
    adjusted: Floats  # less what chance would give
    p: Floats


def usable_columns(obs: pd.DataFrame) -> list[Column]:
    """Those that most samples have, and that are neither constant nor an id. Copies of a column are left out."""
    found: dict[bytes, Column] = {}
    for name, column in obs.items():
        if _BOOKKEEPING.search(str(name)) or column.dtype.kind == "c":
            continue
        if column.dtype.kind in "fiu" and not names_a_label(column):
            values = column.to_numpy(dtype=float, na_value=np.nan)
            known = np.isfinite(values)
            matrix = values[known, None]
        else:
            labels = labels_of(column.astype(str).where(column.notna()), Notes())
            known = ~np.isin(labels, ["", *NO_LABEL])
            codes, levels = pd.factorize(labels[known])
            if levels.size > min(known.sum() / 2, _MOST_LEVELS):
                dates = (
                    pd.to_datetime(labels[known], errors="coerce", format="mixed", utc=True)
                    if _TECHNICAL.search(str(name))
                    else None
                )
                matrix = (
                    np.zeros((0, 1))
                    if dates is None or dates.hasnans
                    else (dates - dates.min()).total_seconds().to_numpy()[:, None]
                )
            else:
                matrix = np.eye(levels.size)[codes]
        if known.mean() >= 0.75 and matrix.size and np.ptp(matrix, axis=0).any():
            made = Column(str(name), known, matrix)
            content = known.tobytes() + matrix.tobytes()
            if content not in found or (made.is_technical and not found[content].is_technical):
                found[content] = made
    return list(found.values())


def _span(matrix: Floats) -> Floats:
    left, singular, _ = np.linalg.svd(matrix, full_matrices=False)
    return left[:, singular > 1e-8]


def _unit(matrix: Floats) -> Floats:
    return matrix / np.linalg.norm(matrix, axis=0).clip(1e-300)


def association(column: Column, targets: Floats, given: Floats) -> Association | None:
    """What the column explains of each target beyond the columns `given`. None if it adds nothing to those."""
    base = _span(_unit(np.column_stack([given, np.ones(len(given))])[column.known]))
    added = _unit(column.matrix - column.matrix.mean(axis=0))
    added = _span(added - base @ (base.T @ added))
    targets = targets[column.known]
    df = len(base) - base.shape[1] - added.shape[1]
    if not added.shape[1] or df < 1:
        return None
    share = ((added.T @ _unit(targets - base @ (base.T @ targets))) ** 2).sum(axis=0).clip(0, 1)
    adjusted = 1 - (1 - share) * (df + added.shape[1]) / df
    return Association(share, adjusted, special.betainc(df / 2, added.shape[1] / 2, 1 - share))
