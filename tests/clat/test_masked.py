from dataclasses import astuple

import numpy as np
import pytest
from scipy import stats

import clat
from clat import models, simulate
from clat.methods import masked
from clat.methods.base import Sample
from clat.methods.masked_order import LARGE, SMALL, ZETA


def informative(n=4000, seed=0):
    """Simulated z whose signals mostly have a high covariate."""
    rng = np.random.default_rng(seed)
    covariate = rng.uniform(size=n)
    truth = rng.uniform(size=n) < 0.5 * covariate**6
    return rng.normal(size=n) + 2.5 * truth, covariate, truth


@pytest.mark.parametrize("two_sided", [True, False])
def test_swapping_hidden_values_leaves_the_order_unchanged(two_sided):
    z, covariate, _ = informative()
    tails = 2 if two_sided else 1
    p = tails * stats.norm.sf(abs(z) if two_sided else z)
    swap = (p > 1e-12) & (np.random.default_rng(1).uniform(size=z.size) < 0.5)
    small, large = swap & (p < SMALL), swap & (p < LARGE) & (p > LARGE - ZETA * SMALL)
    twin = stats.norm.isf(np.select([small, large], [LARGE - ZETA * p, (LARGE - p) / ZETA], p) / tails)
    swapped = twin * np.sign(z) if two_sided else twin

    (seen, hidden), (seen_after, hidden_after) = (
        masked.mask(Sample(x, two_sided), covariate) for x in (z, swapped)
    )
    assert ((hidden != hidden_after) == (small | large)).all() and small.sum() > 200
    np.testing.assert_allclose(seen.folded_p, seen_after.folded_p, atol=1e-14)
    assert all(np.array_equal(a, b) for a, b in zip(astuple(seen)[1:], astuple(seen_after)[1:], strict=True))
    assert masked.ranking(seen)[0].tolist() == masked.ranking(seen_after)[0].tolist()


@pytest.mark.parametrize("q", [0.05, 0.2])
def test_it_takes_the_longest_head_that_the_estimate_allows(q):
    z, covariate, _ = informative()
    p = 2 * stats.norm.sf(abs(z))
    order = masked.ranking(masked.mask(Sample(z, True), covariate)[0])[0]
    heads = (order[:k] for k in range(order.size, 0, -1))
    head = next(h for h in heads if 1 + (p[h] > SMALL).sum() <= q * ZETA * (p[h] <= SMALL).sum())
    rejected = clat.reject(z, q, "clat-masked", covariate=covariate).rejected
    assert set(np.flatnonzero(rejected)) == set(head[p[head] <= SMALL])


@pytest.mark.parametrize(
    "model", [models.normal_signal(0, 1, 1), models.case_1(300, 0.6, 3.1), models.case_3(300, 0.3, 0.6)]
)
def test_fdr_holds_in_small_samples(model):
    rates = simulate(model, 300, ["clat-masked"], q=0.2, replicates=200)["clat-masked"]
    assert rates.fdr <= 0.2 + 2 * rates.fdr_se and rates.ev > 0


def test_it_finds_the_interval_that_clat_often_misses():
    rates = simulate(models.case_3(5000, 0.2, 0.5), 5000, ["clat-masked"], replicates=10)["clat-masked"]
    assert rates.et > 730


def test_a_covariate_helps_and_only_its_order_matters():
    z, covariate, truth = informative()
    plain, helped = (clat.reject(z, 0.1, "clat-masked", covariate=each) for each in (None, covariate))
    assert clat.score(helped.rejected, truth).tp > 1.2 * clat.score(plain.rejected, truth).tp
    assert helped.region_varies and "differs between tests" in str(helped)
    assert helped.n_extreme_uncalled >= (z[~helped.rejected] > z[helped.rejected & (z > 0)].min()).sum() > 0
    shuffle = np.random.default_rng(2).permutation(z.size)
    again = clat.reject(-z[shuffle], 0.1, "clat-masked", covariate=np.exp(9 * covariate[shuffle]))
    assert (again.rejected == helped.rejected[shuffle]).all()


def test_the_fewest_calls():
    fewest = int(np.ceil(1 / (ZETA * 0.05)))
    for k, expected in ((fewest - 1, 0), (fewest, fewest)):
        result = clat.reject(np.r_[np.full(k, np.inf), np.linspace(-0.05, 0.05, 50)], 0.05, "clat-masked")
        assert result.n_rejected == expected
        assert result.n_extreme_uncalled == k - expected


@pytest.mark.parametrize(
    ("covariate", "message"),
    [([1, 2], "has 2 values"), ([1, np.nan, 3], "NaN for 1"), (list("abc"), "numbers")],
)
def test_bad_covariates(covariate, message):
    with pytest.raises(ValueError, match=message):
        clat.reject([1, 2, 3], method="clat-masked", covariate=covariate)


@pytest.mark.parametrize("covariate", [np.ones(4000), np.arange(4000) % 2, np.r_[np.inf, np.arange(3999)]])
def test_degenerate_covariates_do_no_harm(covariate):
    z = informative()[0]
    plain, given = (
        clat.reject(z, 0.1, "clat-masked", covariate=each).n_rejected for each in (None, covariate)
    )
    assert given == pytest.approx(plain, rel=0.15)
