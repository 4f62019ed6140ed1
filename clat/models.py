"""Two-group models, and those of the paper."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from clat.arrays import Bools, Floats, as_floats, check_level
from clat.errors import ClatError
from clat.nulls import is_distribution
from clat.procedure import check_alternative


@dataclass(frozen=True)
class Mixture:
    """Frozen scipy distributions with weights that sum to 1, to serve as a model's f1."""

    weights: Sequence[float]
    components: Sequence[Any]

    def __post_init__(self) -> None:
        if (
            len(self.weights) != len(self.components)
            or min(self.weights) < 0
            or abs(sum(self.weights) - 1) > 1e-9
        ):
            raise ClatError("A mixture needs one non-negative weight per component, and they must sum to 1")
        if not all(map(is_distribution, self.components)):
            raise ClatError("A mixture's components must be frozen continuous scipy distributions")

    def logpdf(self, x: Floats) -> Floats:
        logs = np.stack([each.logpdf(x) for each in self.components], axis=-1)
        return special.logsumexp(logs, axis=-1, b=self.weights)

    def cdf(self, x: Floats) -> Floats:
        return np.average([each.cdf(x) for each in self.components], axis=0, weights=self.weights)

    def sf(self, x: Floats) -> Floats:
        return np.average([each.sf(x) for each in self.components], axis=0, weights=self.weights)

    def rvs(self, size: int, random_state: np.random.Generator) -> Floats:
        counts = random_state.multinomial(size, self.weights)
        draws = [
            each.rvs(size=k, random_state=random_state)
            for each, k in zip(self.components, counts, strict=True)
        ]
        return random_state.permutation(np.concatenate(draws))


@dataclass(frozen=True)
class TwoGroupModel:
    """Statistics come from the null `f0` with chance 1 - `pi1`, and else from `f1`.

    Both are frozen continuous scipy distributions; `f1` can be a `Mixture`. `alternative` says on which
    side the signals are looked for.

    Args:
        f0: The null distribution.
        f1: The signals' distribution.
        pi1: The share of signals.
        alternative: "two-sided", "greater" or "less".

    Examples:
        >>> model = TwoGroupModel(stats.norm(), stats.norm(2), pi1=0.5)
        >>> model.likelihood_ratio([1.0]).round(6), model.lfdr([1.0]).round(6)
        (array([1.]), array([0.5]))
    """

    f0: Any
    f1: Any
    pi1: float
    alternative: str = "greater"

    def __post_init__(self) -> None:
        if not is_distribution(self.f0) or not (is_distribution(self.f1) or isinstance(self.f1, Mixture)):
            raise ClatError(
                "f0 and f1 must be frozen continuous scipy distributions, such as scipy.stats.norm(2, 1)"
            )
        if np.isnan([self.f0.cdf(0.0), self.f1.cdf(0.0)]).any():
            raise ClatError("f0 or f1 has invalid parameters")
        if self.pi1 != 0:
            check_level(self.pi1, "pi1, unless it is 0,")
        check_alternative(self.alternative)

    def sample(self, n: int, rng: np.random.Generator | int | None = None) -> tuple[Floats, Bools]:
        """Draw `n` statistics, of which exactly floor(n pi1) are signals, and say which."""
        rng = np.random.default_rng(rng)
        n_signals = int(n * self.pi1 + 1e-9)
        truth = np.zeros(n, dtype=bool)
        truth[rng.choice(n, n_signals, replace=False)] = True
        x = self.f0.rvs(size=n, random_state=rng)
        x[truth] = self.f1.rvs(size=n_signals, random_state=rng)
        return x, truth

    def log_likelihood_ratio(self, x: ArrayLike) -> Floats:
        x = as_floats(x, "x")
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return self.f1.logpdf(x) - self.f0.logpdf(x)

    def likelihood_ratio(self, x: ArrayLike) -> Floats:
        """f1(x) / f0(x)."""
        with np.errstate(over="ignore"):
            return np.exp(self.log_likelihood_ratio(x))

    def lfdr(self, x: ArrayLike) -> Floats:
        """The chance that a statistic at x is null: (1 - pi1) f0(x) / f(x)."""
        return special.expit(-special.logit(self.pi1) - self.log_likelihood_ratio(x))


def normal_signal(pi1: float, mu: float, sigma: float) -> TwoGroupModel:
    """Table 2's model: N(mu, sigma^2) against N(0, 1)."""
    return TwoGroupModel(stats.norm(), stats.norm(mu, sigma), pi1)


def case_1(n: int, beta: float, mu: float, *, p1: float = 0.9, sigma: float = 0.7) -> TwoGroupModel:
    """Normal signals at mu, with weight p1, and at -mu. In every case, pi1 is n^-beta.

    Args:
        n: The number of tests.
        beta: Sets the share of signals, which is n to the power of -beta.
        mu: The signals' mean.
        p1: The share of the signals that are positive.
        sigma: The signals' scale.

    Examples:
        >>> x, truth = clat.models.case_1(1000, 0.3, 3.1).sample(1000, 0)
        >>> int(truth.sum())
        125
    """
    signals = Mixture([p1, 1 - p1], [stats.norm(mu, sigma), stats.norm(-mu, sigma)])
    return TwoGroupModel(stats.norm(), signals, n**-beta, "two-sided")


def case_2(
    n: int, beta: float, mu: float, *, p1: float = 0.9, sigma: float = 0.7, df: float = 10
) -> TwoGroupModel:
    """Case I with Student's t in place of the normal.

    Args:
        n: The number of tests.
        beta: Sets the share of signals, which is n to the power of -beta.
        mu: The signals' mean.
        p1: The share of the signals that are positive.
        sigma: The signals' scale.
        df: The degrees of freedom.

    Examples:
        >>> x, truth = clat.models.case_2(1000, 0.3, 3.1).sample(1000, 0)
        >>> int(truth.sum())
        125
    """
    signals = Mixture([p1, 1 - p1], [stats.t(df, mu, sigma), stats.t(df, -mu, sigma)])
    return TwoGroupModel(stats.t(df), signals, n**-beta, "two-sided")


def case_3(n: int, beta: float, alpha: float, *, length: float = 1.2) -> TwoGroupModel:
    """Example 1 and Table 1: p-values, uniform or from a triangle on (0, 2 length n^-alpha).

    Args:
        n: The number of tests.
        beta: Sets the share of signals, which is n to the power of -beta.
        alpha: Sets how small the signals' p-values are.
        length: Scales the triangle's width.

    Examples:
        >>> x, truth = clat.models.case_3(1000, 0.3, 0.63).sample(1000, 0)
        >>> int(truth.sum())
        125
    """
    width = 2 * length * n**-alpha
    if width > 1:
        raise ClatError(f"The triangle must fit in [0, 1], but 2 length n^-alpha is {width:g}")
    return TwoGroupModel(stats.uniform(), stats.triang(0.5, 0, width), n**-beta, "less")


@dataclass(frozen=True, kw_only=True)
class _SharedShift(TwoGroupModel):
    """f0 and f1 are the marginal distributions, which is all that the oracles know."""

    before: TwoGroupModel
    sigma2: float

    def sample(self, n: int, rng: np.random.Generator | int | None = None) -> tuple[Floats, Bools]:
        rng = np.random.default_rng(rng)
        x, truth = self.before.sample(n, rng)
        return (x + rng.normal(0, self.sigma2)) / np.hypot(1, self.sigma2), truth


def case_4(
    n: int,
    beta: float,
    mu: float,
    *,
    shared: bool = True,
    p1: float = 0.9,
    sigma: float = 0.7,
    sigma2: float = 0.5,
) -> TwoGroupModel:
    """(X + Z) / sqrt(1 + sigma2^2), with X from Case I and Z ~ N(0, sigma2^2): one Z for all, or one for each.

    Args:
        n: The number of tests.
        beta: Sets the share of signals, which is n to the power of -beta.
        mu: The signals' mean.
        shared: Whether all tests share one Z.
        p1: The share of the signals that are positive.
        sigma: The signals' scale.
        sigma2: The sd of Z.

    Examples:
        >>> x, truth = clat.models.case_4(1000, 0.3, 3.1).sample(1000, 0)
        >>> int(truth.sum())
        125
    """
    shrink = float(np.hypot(1, sigma2))
    marginal = case_1(n, beta, mu / shrink, p1=p1, sigma=float(np.hypot(sigma, sigma2)) / shrink)
    if not shared:
        return marginal
    return _SharedShift(**vars(marginal), before=case_1(n, beta, mu, p1=p1, sigma=sigma), sigma2=sigma2)
