"""Local fdr from a normal mixture, fitted by the EM algorithm of the paper's appendix."""

import numpy as np

from clat.arrays import Floats
from clat.errors import ClatError, FitError
from clat.methods.base import Method, NestedRule, Sample
from clat.methods.lfdr import GUARANTEE, bounded_z, lfdr_rule

_MIN_VARIANCE = 1e-6  # a component that settles on one value would have infinite density
_BLOCK = 2**14  # values per pass, so that the work stays in cache


def fit(
    sample: Sample, *, components: int = 2, tolerance: float = 1e-3, max_steps: int = 10_000
) -> NestedRule:
    """Fit (1 - pi1) N(0, 1) + pi1 sum_l p_l N(mu_l, sigma_l^2), until the squared step is `tolerance` or less."""
    if components < 1 or max_steps < 1 or not tolerance > 0:
        raise ClatError("components and max_steps must be at least 1, and tolerance must be positive")
    z = bounded_z(sample)
    blocks = [np.vander(z[i : i + _BLOCK], 3, increasing=True).T.copy() for i in range(0, z.size, _BLOCK)]
    pi1 = 0.5
    # Rows: p_l, mu_l, sigma_l^2. The appendix's means, -1 and 1, spread out when there are more than two.
    index = np.arange(components)
    mixture = np.array(
        [np.full(components, 1 / components), -((-1.0) ** index) * (1 + index // 2), np.ones(components)]
    )
    warnings: tuple[str, ...] = ()
    for _ in range(max_steps):
        mass, first, second = np.sum(
            [powers @ _posterior(powers, pi1, mixture)[1:].T for powers in blocks], axis=0
        )
        new_pi1 = mass.sum() / z.size
        if not (mass.min() > 0 and new_pi1 < 1 - 1e-6):
            raise FitError('The EM fit lost its null or one of its components. Use method "clat" or "bh".')
        mean = first / mass
        updated = np.array([mass / mass.sum(), mean, np.maximum(second / mass - mean**2, _MIN_VARIANCE)])
        step = (new_pi1 - pi1) ** 2 + np.sum((updated - mixture) ** 2)
        pi1 = new_pi1
        mixture = updated
        if step <= tolerance:
            break
    else:
        warnings = (f"The EM fit had not converged after {max_steps} steps.",)
    lfdr = np.concatenate([_posterior(powers, pi1, mixture)[0] for powers in blocks])
    return lfdr_rule(sample, lfdr, float(pi1), warnings)


def _posterior(powers: Floats, pi1: float, mixture: Floats) -> Floats:
    """The chance that each z came from the null (row 0) and from each component. `powers` holds 1, z, z^2."""
    weight, mean, variance = np.column_stack([[1 - pi1, 0, 1], mixture * [[pi1], [1], [1]]])
    constant = np.log(weight) - 0.5 * (np.log(variance) + mean**2 / variance)
    joint = np.column_stack([constant, mean / variance, -0.5 / variance]) @ powers
    joint -= joint.max(axis=0)
    np.exp(joint, out=joint)
    joint /= joint.sum(axis=0)
    return joint


METHOD = Method(
    label="Lfdr-EM",
    citation="Zhao, Where to find needles in a haystack?, appendix",
    guarantee=GUARANTEE,
    fit=fit,
)
