"""Quality weights of arrays, by REML (Ritchie et al. 2006)."""

import numpy as np

from clat.arrays import Floats
from goldenspike.errors import InputError
from goldenspike.notes import Notes
from goldenspike.stats.spans import span

PRIOR_FEATURES = 10  # equal weights count for this many features, as in limma


def array_weights(values: Floats, design: Floats, notes: Notes) -> Floats:
    """A value's variance is its feature's times exp(gamma) of its array. The weights exp(-gamma) multiply to 1.

    Fisher scoring, on the features that have no gaps, with each feature's variance profiled out.
    """
    n_samples, basis = len(design), span(design)
    df = n_samples - basis.shape[1]
    if df < 2:
        raise InputError("Array weights need at least two residual degrees of freedom. Leave them out.")
    complete = np.isfinite(values).all(axis=0)
    values = values if complete.all() else values[:, complete]
    # Single precision is ample for deviations, and twice as quick.
    origin = values[0] if np.allclose(basis @ basis.sum(axis=0), 1) else 0
    deviations = np.subtract(values, origin, out=np.empty(values.shape, np.float32))
    values = np.dot((np.eye(n_samples) - basis @ basis.T).astype(np.float32), deviations)
    varying = np.einsum("ij,ij->j", values, values) > 1e-10 * np.einsum("ij,ij->j", deviations, deviations)
    values, n_features = values if varying.all() else values[:, varying], int(varying.sum())
    if n_features < 2:
        raise InputError("Array weights are learnt from features with no missing value, and there are none.")
    if n_features < min(200, complete.size / 2):
        notes.warn(f"Only {n_features} features have no missing value, so the array weights are imprecise.")
    gamma = np.zeros(n_samples)
    if n_features > 4000:  # the first steps need few features
        gamma = _score(np.ascontiguousarray(values[:, :: n_features // 1500]), basis, gamma, 1e-2)
    gamma = _score(values, basis, gamma, 1e-3)
    if np.ptp(gamma) > np.log(1e3):
        notes.warn(
            "The array weights differ over a thousandfold. Look for a failed array, or a copy of another."
        )
    return np.exp(-gamma)


def _score(residuals: np.ndarray, basis: Floats, gamma: Floats, tolerance: float) -> Floats:
    (n_samples, n_features), identity = residuals.shape, np.eye(len(basis))
    df, centring, squares = n_samples - basis.shape[1], identity - 1 / n_samples, np.empty_like(residuals)
    for _ in range(100):
        weights = np.exp(-gamma)
        white = np.linalg.qr(basis * np.sqrt(weights)[:, None])[0]
        maker = identity - white @ white.T
        np.matmul((maker * np.sqrt(weights)).astype(np.float32), residuals, out=squares)
        squares *= squares
        left = np.diag(maker)
        score = (
            squares @ (df / (np.ones(n_samples, np.float32) @ squares))
            - n_features * left
            + PRIOR_FEATURES * (weights - 1)
        )
        information = n_features * (maker**2 - np.outer(left, left) / df) + PRIOR_FEATURES * identity
        step = centring @ np.linalg.solve(centring @ information @ centring + 1, centring @ score)
        gamma = gamma + step / max(1, np.abs(step).max())
        if np.abs(step).max() < tolerance:
            break
    return gamma
