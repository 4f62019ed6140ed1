"""Making and copying AnnData whose names may repeat.

anndata would warn of that at every copy, where we say it once. Silencing it would change the whole process's filters.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import Any

import pandas as pd
from anndata import AnnData, read_h5ad

from goldenspike.support.in_memory import frame


def new_anndata(values: Any, obs: pd.DataFrame, var: pd.DataFrame, **parts: Any) -> AnnData:
    """`AnnData(values, obs, var, **parts)`."""
    if obs.index.is_unique and var.index.is_unique:
        return AnnData(values, obs=obs, var=var, **parts)
    adata = AnnData(
        values, obs=obs.set_axis(_numbers(len(obs))), var=var.set_axis(_numbers(len(var))), **parts
    )
    adata.obs_names = obs.index
    adata.var_names = var.index
    return adata


def subset(adata: AnnData, samples: Any = slice(None), features: Any = slice(None)) -> AnnData:
    """`adata[samples, features].copy()`, by position or by mask."""
    obs_names = adata.obs_names[samples]
    var_names = adata.var_names[features]
    with _numbered(adata):
        part = adata[samples, features].copy()
    part.obs_names = obs_names
    part.var_names = var_names
    return part


def sharing_values(adata: AnnData) -> AnnData:
    """A copy with its own tables and records, but the same matrices. Replace those; don't write into them."""
    if adata.isbacked:
        copy = read_h5ad(str(adata.filename), backed="r")
        copy.obs = frame(adata.obs).copy()
        copy.var = frame(adata.var).copy()
    else:
        raw = (
            None
            if adata.raw is None
            else {"X": adata.raw.X, "var": adata.raw.var.copy(), "varm": dict(adata.raw.varm)}
        )
        copy = new_anndata(adata.X, frame(adata.obs).copy(), frame(adata.var).copy(), raw=raw)
        for name in ("layers", "obsm", "varm", "obsp", "varp"):
            for key, part in getattr(adata, name).items():
                getattr(copy, name)[key] = part.copy() if isinstance(part, pd.DataFrame) else part
    copy.uns = deepcopy(dict(adata.uns))
    return copy


@contextmanager
def _numbered(adata: AnnData) -> Iterator[None]:
    obs_names = adata.obs_names
    var_names = adata.var_names
    if obs_names.is_unique and var_names.is_unique:
        yield
        return
    adata.obs_names = _numbers(adata.n_obs)
    adata.var_names = _numbers(adata.n_vars)
    try:
        yield
    finally:
        adata.obs_names = obs_names
        adata.var_names = var_names


def _numbers(size: int) -> pd.Index:
    return pd.RangeIndex(size).astype(str)
