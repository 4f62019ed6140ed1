"""Irregular simulated designs and combinations of options, against least squares feature by feature."""

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from hypothesis import given, settings
from hypothesis import strategies as st

import goldenspike as gs

pytestmark = pytest.mark.filterwarnings("ignore::goldenspike.AnalysisWarning")
DESIGNS = {
    "~ a + b": ["a", "b"],
    "~ a * b": ["a:b"],
    "~ subject + a:b": ["subject", "a:b"],
    "~ a + b + subject": ["a", "b", "subject"],
}


def samples(rng):
    """Subjects are nested in `a`. Dropping samples leaves it unbalanced, and some cells empty."""
    obs = pd.DataFrame(
        [(f"p{i}", "xy"[i % 2], b) for i in range(8) for b in "uvw"], columns=["subject", "a", "b"]
    )
    kept = (rng.random(24) < 0.8) & ~((obs["a"] + obs["b"]).to_numpy() == rng.choice(["xu", "yw", "none"]))
    return obs[kept].rename(index=str)


@settings(max_examples=80)
@given(
    st.integers(0, 10**6),
    st.sampled_from(list(DESIGNS)),
    st.sampled_from(["yv-yu", "yv-xv", "xw-xu"]),
    st.booleans(),
)
def test_a_contrast_is_least_squares_or_is_refused_because_it_has_no_estimate(seed, design, cells, weighted):
    rng = np.random.default_rng(seed)
    obs = samples(rng)
    adata, weights = AnnData(rng.normal(8, 1, (len(obs), 30)), obs=obs), rng.uniform(0.5, 2, len(obs))
    ends = pd.DataFrame([(obs["subject"].iloc[0], *cell) for cell in cells.split("-")], columns=obs.columns)
    both = pd.concat([obs, ends]).astype(str).assign(**{"a:b": lambda each: each["a"] + each["b"]})
    dummies = pd.get_dummies(both[DESIGNS[design]]).to_numpy(dtype=float)
    roots = np.sqrt(weights)[:, None] if weighted else 1
    x, contrast = dummies[:-2] * roots, dummies[-2] - dummies[-1]
    solver = contrast @ np.linalg.pinv(x, 1e-9)
    try:
        model = gs.tl.linear_model(adata, design, weights=weights if weighted else None)
        higher, lower = (model.cond(a=cell[0], b=cell[1]) for cell in cells.split("-"))
        table = model.results(higher - lower, trend=False)
    except gs.InputError as error:
        assert not np.allclose(solver @ x, contrast) or np.linalg.matrix_rank(x) == len(x), error
        return
    assert np.allclose(solver @ x, contrast)
    y, prior, df = adata.X * roots, adata.uns["de"]["prior"], len(x) - np.linalg.matrix_rank(x)
    variance = ((y - x @ np.linalg.pinv(x, 1e-9) @ y) ** 2).sum(axis=0) / df
    moderated = prior["variance"] + (variance - prior["variance"]) * df / (df + prior["df"])
    np.testing.assert_allclose(table["t"], solver @ y / np.sqrt(moderated * (solver @ solver)), atol=1e-7)


@settings(max_examples=40)
@given(
    st.integers(0, 10**6),
    st.sampled_from(
        [{"preset": "limma"}, {"preset": "recommended"}, {"test": "adaptive"}, {"weights": "voom,arrays"}]
    ),
    st.sampled_from(
        [
            {},
            {"weights": "arrays"},
            {"weights": "quality"},
            {"block": "subject"},
            {"covariates": "b"},
            {"robust": True},
        ]
    ),
    st.booleans(),
    st.booleans(),
)
def test_counts_are_normalised_for_depth_whatever_else_is_asked(seed, way, more, estimated, quantiles):
    rng = np.random.default_rng(seed)
    obs = samples(rng)
    depth = np.where(obs["a"] == "y", 3, 1)[:, None]
    counts = rng.poisson(
        2 ** rng.uniform(0, 11, 400) * depth * rng.gamma(20, 1 / 20, (len(obs), 400))
    ).astype(float)
    if estimated:
        counts[:, ::2] *= rng.uniform(0.9, 1.1, (len(obs), 200))
    adata = AnnData(counts, obs=obs.assign(quality=rng.uniform(0.5, 2, len(obs))))
    if quantiles:
        gs.pp.quantile_normalize(adata)
    table = gs.tl.differential_expression(adata, "a", group="y", reference="x", **way | more)
    assert abs(table["log2fc"].median()) < 0.1 and adata.uns["de"]["params"]["scale"] in ("voom", "log-cpm")
