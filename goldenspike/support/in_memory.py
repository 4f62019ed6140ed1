"""AnnData's parts as what they are for data in memory. Its own types also allow for arrays and tables on disk."""

from typing import cast

import numpy as np
import pandas as pd
from anndata import AnnData


def dense(adata: AnnData, layer: str | None = None) -> np.ndarray:
    """The matrix itself, not a copy."""
    return np.asarray(adata.X if layer is None else adata.layers[layer])


def frame(table: object) -> pd.DataFrame:
    return cast(pd.DataFrame, table)
