import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import clat


def direct(z, q, alternative):
    signs = {"two-sided": (1, -1), "greater": (1,), "less": (-1,)}[alternative]
    called = np.zeros(z.size, bool)
    for sign in signs:
        p = stats.norm.sf(sign * z)
        passing = [each for j, each in enumerate(np.sort(p), 1) if j > 1 and each <= min(q * j / z.size, 0.5)]
        called |= p <= max([*passing, q / (2 * len(signs) * z.size)])
    return called


@given(st.integers(0, 10**6), st.integers(1, 300), st.sampled_from(["two-sided", "greater", "less"]))
def test_calls_are_nested_follow_the_qvalue_and_equal_a_direct_search(seed, n, alternative):
    rng = np.random.default_rng(seed)
    z = (rng.normal(size=n) + (rng.random(n) < rng.random() / 3) * rng.normal(0, 4, n)).round(
        rng.integers(1, 4)
    )
    procedure, earlier = clat.Procedure(z, "clat-tail", alternative), np.zeros(n, bool)
    for q in np.sort(rng.uniform(0.001, 0.9, 6)):
        result = procedure.at(q)
        assert (result.rejected == (result.qvalue <= q)).all() and (result.rejected >= earlier).all()
        assert (result.rejected == direct(z, q, alternative)).all()
        earlier = result.rejected


def test_untested_values_have_no_qvalue_and_the_interval_has_none_at_all():
    z = np.array([np.nan, 9, np.inf, 0.3])
    assert clat.reject(z, method="clat-tail").qvalue == pytest.approx(
        [np.nan, 0, 0, 0.382], abs=1e-3, nan_ok=True
    )
    assert clat.reject(z).qvalue is None
