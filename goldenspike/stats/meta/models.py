"""The models. An effect is mu + h + e: h is the study's own departure, with variance tau^2, and e has variance u^2.

Arrays are genes by studies, with NaN where a study lacks the gene. docs/meta-analysis.md has the steps.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from clat import z_from_t
from clat.arrays import Floats

_LEAST_SHARE = 0.25  # of the common tau^2 that a study's own may be
_MOST_PRIOR_DF = 1e4
_FEWEST_FOR_A_PRIOR = 10


@dataclass(frozen=True)
class Combination:
    effect: Floats
    se: Floats
    z: Floats
    weights: Floats  # each gene's sum to 1
    tau: Floats  # of each study


@dataclass(frozen=True)
class _Weighted:
    """Each gene's sums over its studies. Leaving one out is a subtraction."""

    k: Floats
    total: Floats  # of the weights
    first: Floats  # of weight times effect
    second: Floats  # of weight times its square
    sampling: Floats  # of (weight u)^2

    @staticmethod
    def terms(d: Floats, u: Floats, tau2: Floats | float) -> tuple[Floats, ...]:
        present = ~np.isnan(d)
        w = np.where(present, 1 / (u * u + tau2), 0)
        d = np.where(present, d, 0)
        return present.astype(float), w, w * d, w * d * d, np.where(present, (w * u) ** 2, 0)

    @classmethod
    def of(cls, d: Floats, u: Floats, tau2: Floats | float) -> "_Weighted":
        return cls(*(each.sum(axis=1) for each in cls.terms(d, u, tau2)))

    def without(self, d: Floats, u: Floats, tau2: float) -> "_Weighted":
        own = self.terms(d, u, tau2)
        whole = (self.k, self.total, self.first, self.second, self.sampling)
        k, total, *rest = (each - part for each, part in zip(whole, own, strict=True))
        return _Weighted(k, np.where(k >= 2, total, np.nan), *rest)

    @property
    def mean(self) -> Floats:
        return self.first / self.total

    @property
    def q(self) -> Floats:
        return np.maximum(self.second - self.first * self.mean, 0)


def _shares(d: Floats, u: Floats, tau2: Floats | float) -> Floats:
    weights = _Weighted.terms(d, u, tau2)[1]
    return weights / weights.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class Fitted:
    combination: Combination
    z_without: Callable[[int], Floats]  # one study. NaN for a gene that is left with one
    has_converged: bool = True


def _known_variance(d: Floats, u: Floats, tau2_of: Callable[[Floats, Floats], Floats]) -> Fitted:
    def combine(d: Floats, u: Floats) -> Combination:
        tau2 = tau2_of(d, u)[:, None]
        sums = _Weighted.of(d, u, tau2)
        se = sums.total**-0.5
        return Combination(
            sums.mean, se, sums.mean / se, _shares(d, u, tau2), np.full(d.shape[1], np.sqrt(tau2.mean()))
        )

    def z_without(study: int) -> Floats:
        own_d = np.delete(d, study, axis=1)
        own_u = np.delete(u, study, axis=1)
        z = np.full(len(d), np.nan)
        if (enough := np.count_nonzero(~np.isnan(own_d), axis=1) >= 2).any():
            z[enough] = combine(own_d[enough], own_u[enough]).z
        return z

    return Fitted(combine(d, u), z_without)


def fixed(d: Floats, u: Floats) -> Fitted:
    return _known_variance(d, u, lambda d, u: np.zeros(len(d)))


def dersimonian_laird(d: Floats, u: Floats) -> Fitted:
    def by_moments(d: Floats, u: Floats) -> Floats:
        sums = _Weighted.of(d, u, 0.0)
        squares = (_Weighted.terms(d, u, 0.0)[1] ** 2).sum(axis=1)
        return np.maximum(sums.q - (sums.k - 1), 0) / (sums.total - squares / sums.total)

    return _known_variance(d, u, by_moments)


def moderated(d: Floats, u: Floats) -> Fitted:
    """All genes tell how far the studies differ, and each gene's own scatter is moderated towards that."""
    n_studies = d.shape[1]
    common, has_converged = _restricted_likelihood(d, u, np.ones((n_studies, 1)), np.zeros(1))
    tau2 = common.repeat(n_studies)
    if n_studies >= 3:
        tau2, has_converged = _restricted_likelihood(d, u, np.eye(n_studies), _LEAST_SHARE * tau2)
    sums = _Weighted.of(d, u, tau2)
    prior_df, prior = _prior_of_scatter(sums.q, sums.k - 1)

    def test(sums: _Weighted) -> Combination:
        df = prior_df + np.maximum(sums.k - 1, 0)
        se = np.sqrt(np.maximum((prior_df * prior + sums.q) / df / sums.total, sums.sampling / sums.total**2))
        return Combination(sums.mean, se, z_from_t(sums.mean / se, df), np.empty(0), np.sqrt(tau2))

    return Fitted(
        replace(test(sums), weights=_shares(d, u, tau2)),
        lambda study: test(sums.without(d[:, study], u[:, study], tau2[study])).z,
        has_converged,
    )


def _restricted_likelihood(d: Floats, u: Floats, sharing: Floats, floor: Floats) -> tuple[Floats, bool]:
    """The parameters, by Fisher scoring, and whether that converged.

    `sharing` turns the parameters into each study's tau^2.
    """
    tau2 = floor / _LEAST_SHARE
    filled = np.nan_to_num(d)
    variances = np.where(np.isnan(d), np.inf, u * u)
    for _ in range(100):
        w = 1 / (variances + sharing @ tau2)
        share = w / w.sum(axis=1, keepdims=True)
        residuals = filled - np.einsum("gk,gk->g", share, filled)[:, None]
        pull = w * share
        score = sharing.T @ ((w * residuals) ** 2 - w + pull).sum(axis=0)
        information = sharing.T @ (np.diag((w * (w - 2 * pull)).sum(axis=0)) + pull.T @ pull) @ sharing
        free = (tau2 > floor) | (score > 0)
        step = np.zeros(tau2.size)
        step[free] = np.linalg.lstsq(information[np.ix_(free, free)], score[free], rcond=1e-10)[0]
        tau2, before = np.maximum(tau2 + step, floor), tau2
        if np.abs(tau2 - before).max() < 1e-7 * (tau2.max() + variances.min()):
            return tau2, True
    return tau2, False


def _prior_of_scatter(q: Floats, df: Floats) -> tuple[float, float]:
    """Q / df is s0^2 times an F on df and d0 degrees of freedom. Returns d0 and s0^2, by maximum likelihood."""
    if q.size < _FEWEST_FOR_A_PRIOR or not q.any():
        return float(df.sum()), 1.0
    from scipy import optimize

    halves, counts = np.unique(df / 2, return_counts=True)

    def deviance(logs: Floats) -> float:
        prior_df, prior = np.exp(logs)
        scale = prior_df * prior
        spread = np.sum((df + prior_df) * np.log1p(q / scale)) / 2
        return (spread + counts @ (halves * np.log(scale) + special.betaln(halves, prior_df / 2))) / q.size

    bounds = np.log([(0.5, _MOST_PRIOR_DF), (1e-6, 1e6)])
    start = np.log([10, max(q.sum() / df.sum(), 1e-6)])
    prior_df, prior = np.exp(optimize.minimize(deviance, start, bounds=bounds, options={"ftol": 1e-12}).x)
    return float(prior_df), float(prior)


@dataclass(frozen=True)
class Model:
    label: str
    fit: Callable[[Floats, Floats], Fitted]
    risk: str | None = None


MODELS = {
    "moderated": Model("a random-effects model whose heterogeneity is learnt from all genes", moderated),
    "fixed": Model(
        "the fixed-effect model",
        fixed,
        "The fixed effect takes the studies to differ by chance alone. It calls hundreds of genes even for two "
        "unrelated studies, so these calls need not hold in another.",
    ),
    "dersimonian-laird": Model(
        "the random-effects model of DerSimonian and Laird (1986)",
        dersimonian_laird,
        "DerSimonian and Laird's model learns how far the studies differ from each gene alone. With few studies, "
        "a fifth to three fifths of its calls were false in simulations.",
    ),
}
