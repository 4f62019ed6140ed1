"""Samples that share a subject, cage or litter that the design ignores; and single cells given as samples."""

import numpy as np
import pandas as pd

from goldenspike.errors import listing
from goldenspike.qc.evidence import CannotCheck, Evidence
from goldenspike.qc.findings import Checker, Fault, adjusting_for, picture_of
from goldenspike.qc.subjects import Grouping


def check(evidence: Evidence) -> Fault | str:
    if evidence.shared_subjects:
        return _fault(evidence, evidence.shared_subjects[0])
    if block := evidence.params.block:
        return f"The test allows for samples that share a {block}."
    if evidence.looks_like_cells and not evidence.adjusts_for_anything:
        return _cells_of_unknown_donors(evidence)
    if not evidence.groupings:
        raise CannotCheck("No column outside the design could say which samples share a subject.")
    names = listing((grouping.column for grouping in evidence.groupings), 4)
    return f"Samples that share a level of {names} are not alike enough to be repeats of one subject."


def _fault(evidence: Evidence, subjects: Grouping) -> Fault:
    column = subjects.column
    alike = f"Samples that share a level of {column!r} are alike (correlation {subjects.correlation:.2f})"
    if subjects.inflation > 1:
        text = f"{alike}, but the test counts each as independent. That makes false calls."
        remedy = {} if evidence.params.block else {"block": column}
    else:
        text = f"{alike}, and they are paired across the groups. The test ignores that, which loses calls."
        remedy = adjusting_for(evidence, column, as_label=True)
    if evidence.looks_like_cells:
        text = f"These look like single cells. {text}"
        if evidence.can_be_summed():
            text += " Sum each one's cells, and test the cell types apart with `within=`."
            remedy = {"pseudobulk": column}
    scores = evidence.scores_along(subjects.indicators)
    picture = picture_of(
        f"Expression, on the axis that best parts the levels of {column}",
        evidence.samples,
        subjects.labels,
        scores,
    )
    return Fault("shared-subjects", text, remedy=remedy, picture=picture)


def _cells_of_unknown_donors(evidence: Evidence) -> Fault:
    """No column's cells are clearly alike. One that lies within the groups is still the likely donor."""
    text = (
        "These look like single cells, but the test counts each as an independent sample. Differences between "
        "donors then become false calls. "
    )
    nested = (each.column for each in evidence.groupings if _lies_within_groups(each, evidence))
    donors = next(nested, None) if evidence.can_be_summed() else None
    if donors:
        text += f"If {donors!r} names the donors, sum each one's cells."
    else:
        text += (
            "Sum each donor's raw counts, with `pseudobulk=` and the column that names them. With one donor a "
            "group, nothing can be said about the groups."
        )
    detected = np.mean(evidence.stored_values != 0, axis=1)
    picture = picture_of("Share of the genes detected", evidence.samples, evidence.labels, detected)
    return Fault("single-cells", text, remedy={"pseudobulk": donors} if donors else {}, picture=picture)


def _lies_within_groups(grouping: Grouping, evidence: Evidence) -> bool:
    sides = pd.Series(evidence.labels).groupby(grouping.codes)
    return bool(sides.nunique().max() == 1 and sides.first().value_counts().min() >= 2)


CHECKER = Checker("replicates", check)
