"""Which samples are compared."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from clat.arrays import Ints
from goldenspike.errors import InputError, listing
from goldenspike.notes import Notes
from goldenspike.stats.labels import as_label, labels_of, obs_column, refuse_case_variants


@dataclass(frozen=True)
class Groups:
    """The two labels, and the row numbers of their samples."""

    group: str
    reference: str
    group_rows: Ints
    reference_rows: Ints

    @property
    def rows(self) -> Ints:
        """The order in which every test sees the samples: the group, then the reference."""
        return np.r_[self.group_rows, self.reference_rows]


def select_groups(obs: pd.DataFrame, groupby: str, group: object, reference: object, notes: Notes) -> Groups:
    labels = labels_of(obs_column(obs, groupby), notes)
    present = [str(label) for label in pd.unique(labels) if label]
    for role, label in (("group", group), ("reference", reference)):
        if label is None:
            raise InputError(
                f"No {role} was given. Name both sides: a positive fold change means higher in the group "
                f"than in the reference. Column {groupby!r} has: {listing(present)}."
            )
        if as_label(label) not in present:
            raise InputError(
                f"Column {groupby!r} has no {role} {str(label)!r}. It has: {listing(present, 30)}."
            )
    first, second = as_label(group), as_label(reference)
    if first == second:
        raise InputError(
            f"The group and the reference are both {first!r}. Choose two of: {listing(present)}."
        )
    for label in (first, second):
        if first.casefold() != second.casefold():
            refuse_case_variants(groupby, label, present)
        if np.count_nonzero(labels == label) < 2:
            raise InputError(f"Group {label!r} has only one sample. Each group needs at least two samples.")
    if others := [label for label in present if label not in (first, second)]:
        notes.say(f"Left out {np.isin(labels, others).sum():,} sample(s) of other groups: {listing(others)}.")
    if unlabelled := np.count_nonzero(labels == ""):
        notes.say(f"Left out {unlabelled:,} sample(s) with no label in {groupby!r}.")
    return Groups(first, second, np.flatnonzero(labels == first), np.flatnonzero(labels == second))
