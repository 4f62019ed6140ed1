import numpy as np
import pytest
from scipy import special, stats

import clat


@pytest.mark.parametrize("df", [1, 2.37, 30, 1e4])
def test_z_from_t_equals_scipy(df):
    t = np.linspace(-25, 25, 201)
    expected = np.sign(t) * stats.norm.isf(stats.t.sf(abs(t), df))
    np.testing.assert_allclose(clat.z_from_t(t, df), expected, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize(("lowest", "highest"), [(8, 8), (8, 20), (8, 8.4), (170, 1e6), (8, 1e6)])
def test_the_series_for_many_values_equals_scipy(lowest, highest):
    rng = np.random.default_rng(0)
    t, df = rng.normal(0, 3, 20_000), np.geomspace(lowest, highest, 20_000).clip(lowest, highest)
    t[0] = df[1] = np.nan
    expected = np.sign(t) * stats.norm.isf(stats.t.sf(abs(t), df))
    np.testing.assert_allclose(clat.z_from_t(t, df), expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize("df", [1, 2.37, 30, 1e4, 1e9, np.inf])
def test_z_from_t_is_finite_and_monotone(df):
    t = np.geomspace(1e-3, 1e300, 20_000)
    z = clat.z_from_t(np.r_[-t[::-1], 0, t], df)
    assert np.isfinite(z).all() and (np.diff(z) > 0).all()


def test_far_tail_equals_the_closed_form():
    t = np.array([1e100, 1e200, 1e300])  # with 2 df the tail is 1 / (2 t^2) out here
    np.testing.assert_allclose(special.log_ndtr(-clat.z_from_t(t, 2)), -np.log(2) - 2 * np.log(t), rtol=1e-10)


def test_z_from_p():
    p = np.r_[0, np.geomspace(1e-320, 0.5, 500), 1 - np.geomspace(0.4, 1e-15, 50), 1]
    z = clat.z_from_p(p)
    assert np.isfinite(z).all() and (np.diff(z) < 0).all()
    np.testing.assert_allclose(z[1:-1], stats.norm.isf(p[1:-1]))
    assert np.isnan(clat.z_from_p([np.nan])).all()


def test_bad_input():
    with pytest.raises(ValueError, match=r"the first is 1\.2"):
        clat.z_from_p([0.5, 1.2])
    with pytest.raises(ValueError, match="df must be positive"):
        clat.z_from_t([1.0], 0)


@pytest.mark.parametrize("df", [8, 11.3, 200, 1e6])
def test_a_long_vector_with_one_df_equals_scipy(df):
    t = np.r_[np.linspace(-30, -1e-3, 3000), np.nan]
    np.testing.assert_allclose(
        clat.z_from_t(t, df), stats.norm.ppf(stats.t.cdf(t, df)), rtol=1e-11, atol=1e-12
    )
