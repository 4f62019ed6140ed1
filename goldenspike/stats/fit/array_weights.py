"""Quality weights of arrays, by REML (Ritchie et al. 2006)."""

import numpy as np

from clat.arrays import Bools, Floats, Ints
from goldenspike.errors import InputError
from goldenspike.notes import Notes
from goldenspike.stats.design.spans import span
from goldenspike.stats.values.blocks import evenly_spaced
from goldenspike.stats.values.logged import Values

PRIOR_FEATURES = 10  # equal weights count for this many features, as in limma
_MOST_WEIGHTED = 2**22  # entries of the features' own designs


def array_weights(
    values: Values, learnt_from: Ints, design: Floats, value_weights: Floats | None, notes: Notes
) -> Floats:
    """A value's variance is its feature's times exp(gamma) of its array. The weights exp(-gamma) multiply to 1.

    Fisher scoring, on the features that have no gaps, with each feature's variance profiled out.
    """
    n_samples = len(design)
    basis = span(design)
    df = n_samples - basis.shape[1]
    if df < 2:
        raise InputError("Array weights need at least two residual degrees of freedom. Leave them out.")
    residuals, usable = _residuals(values, learnt_from, basis)
    n_features = residuals.shape[1]
    if n_features < 2:
        raise InputError("Array weights are learnt from features with no missing value, and there are none.")
    if n_features < min(200, learnt_from.size / 2):
        notes.warn(
            "weights-imprecise",
            f"Only {n_features} features have no missing value, so the array weights are imprecise.",
        )
    gamma = np.zeros(n_samples)
    if n_features > 4000:  # the first steps need few features
        gamma = _score(np.ascontiguousarray(residuals[:, :: n_features // 1500]), basis, gamma, 2e-2)[0]
    gamma, has_converged = _score(residuals, basis, gamma, 5e-3)
    if value_weights is not None:
        weights = value_weights[:, learnt_from[usable]]
        if not (positive := np.flatnonzero((weights > 0).all(axis=0))).size:
            raise InputError(
                "Array weights are learnt from features with no weight of 0, and there are none."
            )
        some = evenly_spaced(positive, max(2000, _MOST_WEIGHTED // basis.size))
        gamma, has_converged = _score_weighted(residuals[:, some], weights[:, some], basis, gamma)
    if not has_converged:
        notes.not_converged("The estimate of the array weights", "Compare with a run without `weights=`.")
    if np.ptp(gamma) > np.log(1e3):
        notes.warn(
            "weights-far-apart",
            "The array weights differ over a thousandfold. Look for a failed array, or a copy of another.",
        )
    elif np.median(gamma) - gamma.min() > np.log(10):
        notes.warn(
            "weight-too-high",
            "An array has over ten times the median weight. Check that it is no copy of another.",
        )
    return np.exp(-gamma)


def _residuals(values: Values, features: Ints, basis: Floats) -> tuple[np.ndarray, Bools]:
    """Those of the features that vary and have no gap, and which they are.

    Single precision is ample for them, and twice as quick.
    """
    residuals = np.empty((len(basis), features.size), np.float32)
    sizes = np.empty(features.size)
    every = features.size == values.n_features
    with np.errstate(invalid="ignore"):
        for columns, block in values.blocks() if every else [(slice(None), values.part(features))]:
            coordinates = basis.T @ block
            fitted = basis @ coordinates
            residuals[:, columns] = np.subtract(block, fitted, out=fitted)
            sizes[columns] = (coordinates**2).sum(axis=0)
    usable = np.einsum("ij,ij->j", residuals, residuals) > 1e-20 * sizes
    return residuals if usable.all() else residuals[:, usable], usable


def _score(residuals: np.ndarray, basis: Floats, gamma: Floats, tolerance: float) -> tuple[Floats, bool]:
    """gamma, and whether it converged.

    The weighted residuals differ from these by a fit of the design, so their squares are expanded, not formed.
    """
    (n_samples, n_features) = residuals.shape
    identity = np.eye(len(basis))
    df = n_samples - basis.shape[1]
    squares = residuals**2
    for _ in range(100):
        weights = np.exp(-gamma)
        roots = np.sqrt(weights)[:, None]
        white = np.linalg.qr(basis * roots)[0]
        fit = (white * roots).T.astype(np.float32) @ residuals
        total = weights.astype(np.float32) @ squares
        precision = df / np.maximum(total - np.einsum("ij,ij->j", fit, fit), 1e-6 * total)
        scaled = (fit * precision).T
        crossed = white @ (fit @ scaled) - 2 * roots * (residuals @ scaled)
        observed = weights * (squares @ precision) + (white * crossed).sum(axis=1)
        maker = identity - white @ white.T
        step = _step(observed - n_features * np.diag(maker), maker, weights, n_features)
        gamma = gamma + step / max(1, np.abs(step).max())
        if np.abs(step).max() < tolerance:
            return gamma, True
    return gamma, False


def _score_weighted(
    residuals: np.ndarray, value_weights: Floats, basis: Floats, gamma: Floats
) -> tuple[Floats, bool]:
    """The same, where values have weights.

    With weights of their own, each feature has its own fit. The common one's information serves for the steps.
    """
    df = len(basis) - basis.shape[1]
    for _ in range(100):
        weights = np.exp(-gamma)
        roots = np.sqrt(value_weights * weights[:, None]).T
        white = np.linalg.qr(roots[:, :, None] * basis)[0]
        y = roots * residuals.T
        squares = (y - np.einsum("fij,fj->fi", white, np.einsum("fij,fi->fj", white, y))) ** 2
        excess = (df * squares / squares.sum(axis=1, keepdims=True) - 1 + (white**2).sum(axis=2)).sum(axis=0)
        common = np.linalg.qr(basis * np.sqrt(weights)[:, None])[0]
        step = _step(excess, np.eye(len(basis)) - common @ common.T, weights, len(y))
        gamma = gamma + step / max(1, np.abs(step).max())
        if np.abs(step).max() < 1e-3:
            return gamma, True
    return gamma, False


def _step(excess: Floats, maker: Floats, weights: Floats, n_features: int) -> Floats:
    """One of Fisher scoring. `excess` is how far each array's squared residuals exceed what is expected of them."""
    left = np.diag(maker)
    centring = np.eye(len(maker)) - 1 / len(maker)
    information = n_features * (maker**2 - np.outer(left, left) / left.sum()) + np.diag(
        PRIOR_FEATURES * weights
    )
    score = excess + PRIOR_FEATURES * (weights - 1)
    return centring @ np.linalg.solve(centring @ information @ centring + 1, centring @ score)
