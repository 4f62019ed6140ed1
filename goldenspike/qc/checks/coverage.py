"""Most features not tested, or too few samples to find anything."""

import numpy as np

from goldenspike.qc.evidence import Evidence
from goldenspike.qc.findings import Checker, Fault, picture_of
from goldenspike.record.checklist import Picture

# Most of a genome's annotation is not expressed in any one tissue, so low counts are expected.
_UNEXPRESSED = ["low counts", "no reads"]
_FEWEST_COUNTED, _LEAST_SHARE_COUNTED = 1000, 0.1
_FEWEST_DF = 3


def check(evidence: Evidence) -> Fault | str:
    status = evidence.table["status"]
    n_tested = int((status == "ok").sum())
    n_expressed = int((~status.isin(_UNEXPRESSED)).sum())
    tested = f"{n_tested:,} of {status.size:,} features were tested"
    is_too_shallow = n_expressed < min(_FEWEST_COUNTED, _LEAST_SHARE_COUNTED * status.size)
    if n_tested < n_expressed / 2 or is_too_shallow:
        reason = status[status != "ok"].value_counts().index[0]
        advice = "Look for a sample with few values."
        if evidence.looks_like_cells:
            advice = "Single cells have too few reads each: sum them by donor."
        text = f"Only {tested}; the commonest reason is {reason!r}. The results say nothing about the others. {advice}"
        return Fault("few-tested", text, picture=draw(evidence))

    df = evidence.fit.residual_df
    if df < _FEWEST_DF and not evidence.n_calls:
        text = (
            f"There are too few samples to find much: {len(evidence.obs)} leave {df} residual degree(s) of freedom. "
            "Having no call is no sign that nothing changes. More replicates are the real remedy."
        )
        remedy = {"test": "moderated"} if evidence.params.test == "welch" else {}
        return Fault("few-samples", text, remedy=remedy, picture=draw(evidence))
    return f"{tested}, on {df:,} residual degrees of freedom."


def draw(evidence: Evidence) -> Picture:
    values = evidence.stored_values
    measured = np.mean(np.isfinite(values) & (values != 0), axis=1)
    return picture_of(
        "Share of the features with a value other than 0", evidence.samples, evidence.labels, measured
    )


CHECKER = Checker("coverage", check, adopts=("nothing-tested", "low-counts", "zero-variance"), draw=draw)
