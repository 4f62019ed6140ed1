import numpy as np
import pytest
from scipy import stats

import clat


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize("seed", range(12))
def test_it_is_clat_with_the_strong_hits(seed, alternative):
    rng = np.random.default_rng(seed)
    z = (
        np.r_[rng.normal(size=2000), rng.normal(2.6, 0.15, seed % 3 * 150), rng.normal(0, 6, seed // 3)]
        * (-1) ** seed
    )
    p = {"two-sided": 2 * stats.norm.sf(abs(z)), "greater": stats.norm.sf(z), "less": stats.norm.cdf(z)}[
        alternative
    ]
    result = clat.Procedure(z, "clat-plus", alternative).at(0.1)
    expected = clat.Procedure(z, "clat", alternative).at(0.1).rejected | (p <= 0.1 / (2 * z.size))
    inside = np.any(
        [np.zeros(z.size, bool), *((z >= low) & (z <= high) for low, high in result.intervals)], axis=0
    )
    assert (result.rejected == expected).all() and (inside == expected).all()


def test_a_lone_hit_is_called_and_clat_gives_the_right_reason():
    z = np.r_[12, stats.norm.ppf(np.linspace(0.01, 0.99, 199))]
    assert clat.reject(z, method="clat-plus").intervals == [(12, np.inf)]
    [reason] = clat.reject(z).explain_uncalled()
    assert "stand alone" in reason and "clat-tail" in reason
