"""Columns of the samples that the design leaves out, but that go with the contrast or with the expression."""

import re

import numpy as np

from clat.arrays import Floats
from goldenspike.errors import listing
from goldenspike.notes import Notes
from goldenspike.qc.association import Column, association
from goldenspike.stats.inference.factors import Factors

_LEADING = 3
_RESTATES = 0.6  # as a tumour's T stage does for invasive against superficial
_USUAL_CONFOUNDER = re.compile(
    r"(?<![a-z])(age|sex|gender|bmi|smok\w*|tissue|cohort|study|source)(?![a-z])", re.I
)


def _advice(column: Column) -> str:
    return f"Add it to the design, or use `covariates={column.name!r}`"


def check_confounding(columns: list[Column], basis: Floats, direction: Floats, notes: Notes) -> list[Column]:
    """`basis` spans the design, and `direction` is the contrast within it. Returns the columns that aren't the groups.

    A study has many columns that restate its groups, so one that isn't technical by name needs strong evidence.
    """
    others = basis - np.outer(direction, direction @ basis)
    others = others[:, np.linalg.norm(others, axis=0) > 1e-8]
    restating = []
    for column in columns:
        if not (found := association(column, direction[:, None], others)):
            continue
        share = found.share[0]
        adjusted = found.adjusted[0]
        p = found.p[0]
        if adjusted >= _RESTATES and not (column.is_technical or _USUAL_CONFOUNDER.search(column.name)):
            restating.append(column.name)
            notes.say(
                "restates-groups",
                f"{column.name!r} explains {share:.0%} of the comparison, so it was taken to restate the groups.",
            )
        elif share > 0.999:
            if column.is_technical:
                notes.warn(
                    "wholly-confounded",
                    f"{column.name!r} is wholly confounded with the comparison. If it is technical, no analysis can "
                    "tell its effect from the biology: confirm the calls on other samples.",
                )
        elif (column.is_technical and adjusted >= 0.1 and (share >= 0.2 or p < 0.01)) or (
            adjusted >= 0.25 and p < 0.01 / len(columns)
        ):
            notes.warn(
                "partly-confounded",
                f"{column.name!r} is partly confounded with the comparison (it explains {share:.0%} of it), so some "
                f"calls may be its effect. {_advice(column)}, unless it is a result of what you compare.",
            )
    return [column for column in columns if column.name not in restating]


def check_components(
    columns: list[Column], basis: Floats, values: Floats, adjusted: bool, notes: Notes
) -> None:
    """`values` are complete features. A small component, or one that the test has `adjusted` for, is only a note."""
    if values.shape[1] < 50:
        return
    residuals = values - basis @ (basis.T @ values)
    variances, vectors = (each[..., ::-1] for each in np.linalg.eigh(residuals @ residuals.T))
    shares = variances[: min(_LEADING, len(basis) - basis.shape[1] - 1)] / (variances.sum() or 1)
    for column in columns:
        found = association(column, vectors[:, : shares.size], basis)
        if (
            found
            and (driven := np.flatnonzero((found.adjusted >= 0.4) & (found.p < 0.01 / len(columns)))).size
        ):
            first = driven[0]
            beyond_chance = shares[first] - 1 / (len(basis) - basis.shape[1])
            large = beyond_chance >= (0.1 if column.is_technical else 0.25) and not adjusted
            (notes.warn if large else notes.say)(
                "drives-component",
                f"{column.name!r} drives a leading component ({shares[first]:.0%} of the unexplained variance) and is "
                f"not in the design. {_advice(column)}, for more power.",
            )


def describe_factors(factors: Factors, columns: list[Column], design: Floats) -> list[str]:
    """For the summary: what was done with the hidden factors, and which columns each follows."""
    if not factors.share.size:
        return ["Hidden factors: none stands out from the noise"]
    followed: list[list[str]] = [[] for _ in factors.share]
    for column in columns:
        found = association(column, factors.scores, design)
        for index in (
            np.flatnonzero((found.adjusted >= 0.25) & (found.p < 0.01 / len(columns))) if found else []
        ):
            followed[index].append(column.name)
    follows = [f"factor {i} follows {listing(names, 4)}" for i, names in enumerate(followed, 1) if names]
    kept = [str(i) for i in np.flatnonzero(factors.kept) + 1]
    return [
        f"Hidden factors: {factors.share.size}, with {factors.share.sum():.0%} of the residual variance; "
        + ("; ".join(follows) or "none follows a column of the samples"),
        *(
            [
                f"Factor {', '.join(kept)} goes with the comparison more than chance allows, so it was kept in the "
                "effects. It is probably biology, but could be a batch"
            ]
            if kept
            else []
        ),
    ]
