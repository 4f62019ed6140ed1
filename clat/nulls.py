"""The null distribution: fitting it, and bringing statistics to N(0, 1) under it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from clat.arrays import Floats, as_vector
from clat.errors import ClatError, FitError

FEWEST_TO_FIT = 50
_INSTEAD = 'Use the theoretical null (`null="theoretical"`), with method "clat" or "bh".'
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_POWERS = np.stack([_NODES, _NODES**2])


@dataclass(frozen=True)
class NullFit:
    """A normal null fitted to the centre of the z-values. `pi0`, its share of them, can exceed 1."""

    mean: float
    sd: float
    pi0: float


def fit_null(z: ArrayLike, *, min_sd: float = 0.0) -> NullFit:
    """Fit Efron's maximum-likelihood null: a normal, truncated to the z near the centre.

    The window is centre +- b scale with b = 4.3 exp(-0.26 log10 n), or 1 above 500,000 values. It is
    placed by the median and IQR / 1.349, then once more by the first fit. The sd is raised to `min_sd`.

    Reference: Efron (2007), Size, power and false discovery rates, Annals of Statistics 35.

    Args:
        z: One statistic for each hypothesis. NaN is left out.
        min_sd: The least sd to return.

    Examples:
        >>> fit = fit_null(np.random.default_rng(0).normal(0.5, 2, 100_000))
        >>> round(fit.mean, 1), round(fit.sd, 1)
        (0.5, 2.0)
    """
    z = as_vector(z, "z")
    z = np.sort(z[~np.isnan(z)])
    if z.size < FEWEST_TO_FIT:
        raise FitError(f"Fitting a null needs at least {FEWEST_TO_FIT} values, not {z.size}. {_INSTEAD}")
    reach = 1.0 if z.size > 500_000 else 4.3 * np.exp(-0.26 * np.log10(z.size))
    with np.errstate(invalid="ignore"):
        lower, mean, upper = np.quantile(z, [0.25, 0.5, 0.75])
        sd = (upper - lower) / 1.349
    if not 0 < sd < np.inf:
        raise FitError(f"No null can be fitted: too many of the values are equal or infinite. {_INSTEAD}")
    for _ in range(2):
        centre = mean
        half_width = reach * sd
        window = z[np.searchsorted(z, centre - half_width) : np.searchsorted(z, centre + half_width, "right")]
        unit_mean, unit_sd = _fit_truncated_normal((window - centre) / half_width)
        mean = centre + half_width * unit_mean
        sd = half_width * unit_sd
    sd = max(sd, min_sd)
    below, above = special.ndtr((centre + np.array([-half_width, half_width]) - mean) / sd)
    return NullFit(float(mean), float(sd), float(window.size / z.size / (above - below)))


def _fit_truncated_normal(x: Floats) -> tuple[float, float]:
    """Mean and sd of a normal seen only on [-1, 1], by Newton's method on its natural parameters."""
    if x.size >= 10:
        observed = np.array([x.mean(), (x * x).mean()])
        natural = np.zeros(2)
        for _ in range(50):
            exponent = natural @ _POWERS
            mass = _WEIGHTS * np.exp(exponent - exponent.max())
            mass /= mass.sum()
            expected = _POWERS @ mass
            information = (_POWERS * mass) @ _POWERS.T - np.outer(expected, expected)
            if np.linalg.det(information) < 1e-14:
                break
            step = np.linalg.solve(information, observed - expected)
            natural += step
            if np.abs(step).max() < 1e-9:
                # A bell needs negative curvature and its peak inside the window.
                if abs(natural[0]) < -2 * natural[1]:
                    variance = -0.5 / natural[1]
                    return natural[0] * variance, np.sqrt(variance)
                break
    raise FitError(
        "No null can be fitted: the centre of the z-values is not bell-shaped, as happens when "
        f"most tests are signals or there are few tests. {_INSTEAD}"
    )


def is_distribution(null: Any) -> bool:
    """Is this a frozen, continuous scipy distribution?"""
    return hasattr(null, "dist") and hasattr(null.dist, "pdf")


def describe_distribution(null: Any) -> str:
    arguments = [f"{value:g}" for value in null.args] + [
        f"{key}={value:g}" for key, value in null.kwds.items()
    ]
    return f"{null.dist.name}({', '.join(arguments)})"


def z_under(null: Any, x: Floats) -> Floats:
    """The normal quantiles of `x` under a frozen scipy distribution, each from its smaller tail."""
    median = null.median()
    if not np.isfinite(median):
        raise ClatError(f"null={describe_distribution(null)} has invalid parameters")
    if null.dist.name == "norm":
        return (x - median) / null.std()
    upper = x > median
    z = np.empty_like(x)
    with np.errstate(divide="ignore"):
        z[upper] = -special.ndtri_exp(null.logsf(x[upper]))
        z[~upper] = special.ndtri_exp(null.logcdf(x[~upper]))
    return z
