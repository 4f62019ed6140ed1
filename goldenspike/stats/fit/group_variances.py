"""A small group that is noisier than a large one. A pooled variance then makes every standard error too small."""

import numpy as np
from scipy import special

from clat.arrays import Bools, Floats, Ints
from goldenspike.stats.fit.least_squares import Fit
from goldenspike.stats.values.blocks import evenly_spaced

ABOUT_EQUAL = 1.5  # the largest ratio of two groups' sizes at which pooling is safe
_FEWEST_FEATURES = 20
_MOST_FEATURES = 20_000
_MOST_VALUES = 2**21


def small_and_large(first: Bools, second: Bools) -> tuple[Bools, Bools] | None:
    """The two groups' masks with the smaller first, or None if they are of about equal size."""
    small, large = sorted((first, second), key=np.count_nonzero)
    return (small, large) if large.sum() > ABOUT_EQUAL * small.sum() else None


def variance_ratio(fit: Fit, tested: Bools, first: Bools, second: Bools) -> float | None:
    """The typical feature's residual variance in the `first` samples over that in the `second`.

    It is the REML estimate, with each feature's own variance profiled out. The median of the features' ratios
    comes out a tenth too low on real noise, whose heavy tails the large group shows more often.
    None if too few features or degrees of freedom are left to tell.
    """
    left = 1 - (fit.basis**2).sum(axis=1)  # each sample's share of the residual df
    df_first = left[first].sum()
    df_second = left[second].sum()
    candidates = np.flatnonzero(tested & (fit.squares > 0))
    if min(df_first, df_second) < 0.5 or candidates.size < _FEWEST_FEATURES:
        return None

    most = min(_MOST_FEATURES, max(500, _MOST_VALUES // left.size))
    features = evenly_spaced(candidates, most)
    squares = _residuals(fit, features) ** 2
    # A feature with a gap has fewer df in the group that lacks the value.
    own_df = [_df_with_gaps(squares[side], df) for side, df in ((first, df_first), (second, df_second))]
    sums = [np.nansum(squares[side], axis=0) for side in (first, second)]
    usable = (np.minimum(*own_df) >= 0.5) & (np.minimum(*sums) > 0)
    if usable.sum() < _FEWEST_FEATURES:
        return None

    expected_share = np.mean(own_df[0][usable] / (own_df[0] + own_df[1])[usable])
    return _matching_ratio(np.log(sums[0][usable] / sums[1][usable]), expected_share)


def _matching_ratio(log_ratios: Floats, expected_share: float) -> float:
    """The r at which the first group's squares, over r, have their expected mean share. By bisection."""
    low = -20.0
    high = 20.0
    while high - low > 1e-6:
        middle = (low + high) / 2
        if special.expit(log_ratios - middle).mean() > expected_share:
            low = middle
        else:
            high = middle
    return float(np.exp(low))


def _df_with_gaps(squares: Floats, df: float) -> Floats:
    return df - np.isnan(squares).sum(axis=0)


def _residuals(fit: Fit, features: Ints) -> Floats:
    """Samples by features, each times the root of its weight."""
    residuals = fit.precision.weigh(fit.values.part(features) - fit.fitted(features))
    if fit.precision.value_weights is not None:
        residuals *= np.sqrt(fit.precision.value_weights[:, features])
    return residuals
