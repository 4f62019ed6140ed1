"""Two groups with covariates, and the same as a formula, are one design."""

import numpy as np
import pandas as pd
import pytest
from helpers import analyse, simulated
from hypothesis import given, settings
from hypothesis import strategies as st

import goldenspike as gs

KINDS = ["age", "batch", "site", "date", "score"]


@pytest.mark.filterwarnings("ignore::goldenspike.AnalysisWarning")
@settings(max_examples=60)
@given(
    st.integers(0, 10**6),
    st.lists(st.sampled_from(KINDS), min_size=1, max_size=3, unique=True),
    st.booleans(),
)
def test_both_routes_give_the_same_answer(seed, covariates, with_gaps):
    rng, adata = np.random.default_rng(seed), simulated(60, 9, 11, seed)
    columns = {
        "age": rng.normal(50, 10, 20),
        "batch": rng.integers(1, 4, 20).astype(float),
        "site": rng.choice(["north", "south", "NA"], 20).astype(object),
        "date": 20240000.0 + rng.integers(0, 900, 20),
        "score": rng.integers(0, 4, 20).astype(float),
    }
    for name, values in columns.items():
        adata.obs[name] = pd.Series(values, adata.obs_names).mask(with_gaps & (rng.random(20) < 0.05))
    model = gs.tl.linear_model(adata, " + ".join(["~ condition", *covariates]))
    expected = model.results(("condition", "b", "a"))
    pd.testing.assert_frame_equal(analyse(adata, covariates=covariates), expected, rtol=1e-6, atol=1e-7)
