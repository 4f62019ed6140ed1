"""A swapped pair of labels, or one wrong label: would other labels fit the data far better?"""

from itertools import product

import numpy as np
from scipy import special

from clat.arrays import Floats, Ints
from goldenspike.errors import listing
from goldenspike.qc.evidence import CannotCheck, Evidence
from goldenspike.qc.findings import Checker, Fault, dropping, picture_of
from goldenspike.qc.lookalikes import lookalikes

FEWEST = 3  # samples a group
_SUSPECTS = 8  # from each group
_MOST_EXCHANGED = 60  # samples. Beyond that, one pair can't change the calls much, and lookalikes are clear
# To be named, other labels must call this share of the features, with this many times the evidence.
_SWAP_CALLS, _SWAP_GAIN = 0.005, 2
_MOVE_CALLS, _MOVE_GAIN = 0.03, 4
_LEAST_EVIDENCE = 0.12  # some exchange always helps a little, where the groups hardly differ
_NEARLY_AS_GOOD = 0.8  # of the best exchange's gain


def check(evidence: Evidence) -> Fault | str:
    first, second = evidence.sides
    if min(first.sum(), second.sum()) < FEWEST:
        raise CannotCheck(f"It takes {FEWEST} samples a group to tell which one is out of place.")
    rows = np.empty(0, int)
    if evidence.rows.size <= _MOST_EXCHANGED:
        rows = _better_labels(evidence)
    rows = np.union1d(rows, _lookalikes(evidence))
    if rows.size:
        return _fault(evidence, rows)
    if not evidence.n_calls:
        return "No exchange of labels would part the groups. They differ too little to show one wrong label."
    return "No sample looks like the other group."


def _fault(evidence: Evidence, rows: Ints) -> Fault:
    first, _ = evidence.sides
    group = evidence.params.group
    reference = evidence.params.reference
    named = list(evidence.samples[rows])
    parts = [
        f"{listing(evidence.samples[own])}, labelled {label!r}, looks like {other!r}."
        for own, label, other in (
            (rows[first[rows]], group, reference),
            (rows[~first[rows]], reference, group),
        )
        if own.size
    ]
    cause = "They may have been swapped" if len(parts) == 2 else "The label may be wrong"
    text = (
        f"{' '.join(parts)} {cause}, which hides real differences. A batch that is not in the sheet can look the same, "
        "so check your records. No label was changed."
    )
    signs = _signs(evidence)
    signs[rows] *= -1
    axis = f"Expression, from like {reference} to like {group}"
    picture = picture_of(axis, evidence.samples, evidence.labels, _places(evidence, signs), named, 0)
    return Fault("lookalike", text, named, dropping(evidence, named), picture)


def _signs(evidence: Evidence) -> Floats:
    """1 for the group, -1 for the reference, and 0 for any other sample."""
    first, second = evidence.sides
    return first.astype(float) - second


def _without_covariates(evidence: Evidence, values: Floats) -> Floats:
    return values - evidence.null_basis @ (evidence.null_basis.T @ values)


def _places(evidence: Evidence, signs: Floats) -> Floats:
    """Each sample's place between the groups that `signs` make, on an axis learnt without it. Their means are 1 and -1."""
    values = _without_covariates(evidence, evidence.values) / evidence.sd
    weights = _without_covariates(evidence, signs)
    top = np.argsort(-np.abs(weights @ values))[: max(20, values.shape[1] // 20)]
    values = values[:, top]
    places = values @ (weights @ values) - weights * (values**2).sum(axis=1)
    high = places[signs > 0].mean()
    low = places[signs < 0].mean()
    return (2 * places - high - low) / (abs(high - low) or 1)


def _better_labels(evidence: Evidence) -> Ints:
    """The samples of the exchange, or else the single move, that fits far better than the labels as they are."""
    signs = _signs(evidence)
    fit_to_own = _places(evidence, signs) * signs
    suspects = [np.flatnonzero(side)[np.argsort(fit_to_own[side])[:_SUSPECTS]] for side in evidence.sides]
    swaps = list(product(*suspects))
    moves = [(row,) for row in np.concatenate(suspects)]
    tried = np.tile(signs, (1 + len(swaps) + len(moves), 1))
    for labelling, rows in zip(tried[1:], [*swaps, *moves], strict=True):
        labelling[list(rows)] *= -1

    squared_t, df = _squared_t(evidence, tried)
    now, *others = _log_evidence(squared_t, df)
    of_swaps = np.array(others[: len(swaps)])
    of_moves = np.array(others[len(swaps) :])

    def is_clear(place: int, score: float, least_calls: float, least_gain: float) -> bool:
        is_better = score >= max(least_gain * now, _LEAST_EVIDENCE)
        return is_better and _share_called(squared_t[1 + place], df) >= least_calls

    best = int(of_moves.argmax())
    if of_moves[best] > of_swaps.max() and is_clear(
        len(swaps) + best, of_moves[best], _MOVE_CALLS, _MOVE_GAIN
    ):
        return np.array(moves[best])
    best = int(of_swaps.argmax())
    if is_clear(best, of_swaps[best], _SWAP_CALLS, _SWAP_GAIN):
        rivals = np.argsort(-of_swaps)[:2]
        rivals = rivals[of_swaps[rivals] - now >= _NEARLY_AS_GOOD * (of_swaps[best] - now)]
        return np.unique([swaps[place] for place in rivals])
    return np.empty(0, int)


def _squared_t(evidence: Evidence, labellings: Floats) -> tuple[Floats, float]:
    """The squared moderated t of each labelling by each feature, and its df. The first labelling is today's."""
    values = _without_covariates(evidence, evidence.values)
    directions = _without_covariates(evidence, labellings.T).T
    directions /= np.linalg.norm(directions, axis=1, keepdims=True).clip(1e-9)
    explained = (directions @ values) ** 2
    left = ((values**2).sum(axis=0) - explained).clip(1e-12)
    prior_df, prior_variance = evidence.prior
    prior_df = min(prior_df, 50)
    # Better labels leave less variance in every feature, and so in the prior.
    log_left = np.log(left).mean(axis=1, keepdims=True)
    prior_squares = prior_df * prior_variance * np.exp(log_left - log_left[0])
    df = evidence.residual_df + prior_df
    return (explained / ((left + prior_squares) / df)).astype(np.float32), df


def _log_evidence(squared_t: Floats, df: float) -> Floats:
    """For each labelling: the mean log likelihood ratio of "some features change" to "none does".

    Unlike the number of calls it moves smoothly. It takes the best of a few shares and sizes of change.
    """
    scores = []
    for size in (4, 16, 64):  # the variance of a true t, beyond the noise's
        log_ratio = (df + 1) / 2 * np.log((df + squared_t) / (df + squared_t / (1 + size)))
        ratio = np.exp(log_ratio.clip(None, 80)) / (1 + size) ** 0.5
        scores += [np.log1p(share * (ratio - 1)).mean(axis=1) for share in (0.03, 0.1, 0.3, 0.6)]
    return np.max(scores, axis=0)


def _share_called(squared_t: Floats, df: float) -> float:
    """By Benjamini and Hochberg's rule, at 0.05."""
    p = np.sort(2 * special.stdtr(df, -np.sqrt(squared_t)))
    shares = np.arange(1, p.size + 1) / p.size
    return float(shares[p <= 0.05 * shares].max(initial=0))


def _lookalikes(evidence: Evidence) -> Ints:
    """By the features that vary most, since a wrong label would keep the telling ones from the top of the list."""
    fit = evidence.fit
    group, reference = evidence.result.source.moments
    features = np.flatnonzero((fit.n == len(evidence.obs)) & (evidence.table["status"] == "ok"))
    gap = group.mean[features] - reference.mean[features]
    spread = fit.squares[features] + gap**2 / (1 / group.n[features] + 1 / reference.n[features])
    features = np.sort(features[np.argsort(-spread)[: max(200, 2**14 // evidence.rows.size)]])

    first, second = evidence.sides
    values = evidence.values_of(features)
    if not fit.design.is_means:  # take out all but the difference between the two
        effect = evidence.result.source.effects.estimate[features]
        values = values - evidence.basis @ (evidence.basis.T @ values) + np.outer(first, effect)
    compared = np.flatnonzero(first | second)
    return compared[lookalikes(values[compared], first[compared])]


CHECKER = Checker("labels", check)
