"""Efron's local fdr: the density is a Poisson regression of histogram counts on a spline."""

import numpy as np

from clat.arrays import Floats
from clat.errors import FitError
from clat.methods.base import Method, NestedRule, Sample
from clat.methods.lfdr import GUARANTEE, bounded_z, lfdr_rule, normal_density
from clat.smoothing import natural_spline_basis

BINS = 119
KNOTS = 8
_INSTEAD = 'Use method "clat" or "bh".'


def fit(sample: Sample) -> NestedRule:
    z = bounded_z(sample)
    counts, edges = np.histogram(z, BINS)
    centres = (edges[:-1] + edges[1:]) / 2
    fitted = _smooth_counts(centres, counts)
    null_counts = normal_density(centres)
    pi0 = sample.null_pi0
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        null_counts *= fitted.sum() / null_counts.sum()
        if pi0 is None:
            lower, upper = np.quantile(z, [0.25, 0.75])
            middle = (centres > lower) & (centres < upper)
            pi0 = float(fitted[middle].sum() / null_counts[middle].sum())
    if not 0 < pi0 < 10:
        raise FitError(
            f"locfdr can't estimate pi0: the middle half of the z-values is unlike the null. {_INSTEAD}"
        )

    lfdr = np.minimum(1, pi0 * null_counts / fitted)
    certain = centres[lfdr == 1]
    if certain.size and certain[0] <= 0 <= certain[-1]:
        lfdr[(centres >= certain[0]) & (centres <= certain[-1])] = 1
    if sample.null_pi0 is not None:
        lfdr[np.abs(centres) <= 1] = 1
    return lfdr_rule(sample, np.interp(z, centres, lfdr), max(0.0, 1 - pi0), _misfit(counts, fitted))


def _smooth_counts(centres: Floats, counts: np.ndarray) -> Floats:
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    basis = natural_spline_basis(centres, np.linspace(centres[0], centres[-1], KNOTS))
    failure = FitError(f"locfdr's density fit failed: far outliers or ties leave most bins empty. {_INSTEAD}")
    with np.errstate(all="ignore"):  # convergence is checked below
        try:
            regression = GLM(counts, basis, family=Poisson()).fit()
        except ValueError as error:
            raise failure from error
    if not regression.converged:
        raise failure
    return np.maximum(regression.fittedvalues, np.finfo(float).eps)


def _misfit(counts: np.ndarray, fitted: Floats) -> tuple[str, ...]:
    dispersion = np.sum((counts - fitted) ** 2 / (fitted + 1)) / (BINS - KNOTS)
    if dispersion < 2:
        return ()
    return (
        f"locfdr's spline fits the histogram poorly (dispersion {dispersion:.1f}, where 1 is a good fit).",
    )


METHOD = Method(label="Lfdr-locfdr", citation="Efron 2007", guarantee=GUARANTEE, fit=fit, fits_null=True)
