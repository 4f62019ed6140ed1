"""Naming the features' genes, and keeping one feature for each."""

import numpy as np
import pandas as pd
from anndata import AnnData

from goldenspike import genes
from goldenspike.atomic import PathLike
from goldenspike.errors import InputError
from goldenspike.io.annotation import annotate_from
from goldenspike.notes import Notes
from goldenspike.pp.transform import editable
from goldenspike.stats.blocks import survey
from goldenspike.stats.moments import dense_moments
from goldenspike.stats.scale import choose_scale
from goldenspike.stats.values import Values


def annotate(adata: AnnData, annotation: PathLike | pd.DataFrame, *, copy: bool = False) -> AnnData | None:
    """Add ``var["symbol"]`` and ``var["entrez"]``. Several genes are joined by " /// ", and none is "".

    `annotation` is a GPL accession, a GEO annot or SOFT file, a GSEA chip file, or any table with the features' ids.

    >>> adata = AnnData(np.ones((1, 2)), var=pd.DataFrame(index=["1_at", "2_at"]))
    >>> annotate(adata, pd.DataFrame({"probe": ["2_at", "1_at"], "Gene Symbol": ["B///C", "---"]}))
    >>> list(adata.var["symbol"])
    ['', 'B /// C']
    """
    adata, notes = adata.copy() if copy else adata, Notes()
    annotate_from(adata, annotation, notes)
    notes.keep_in(adata.uns)
    notes.announce()
    return adata if copy else None


def collapse_probes(adata: AnnData, *, layer: str | None = None, copy: bool = False) -> AnnData | None:
    """Keep one feature for each gene: that with the highest mean log expression, which doesn't look at the groups.

    A feature of several genes is kept only for one that has none of its own. The symbols become the ids, and the
    old ids go to ``var["probe"]``.
    """
    adata, matrix = editable(adata, layer, copy)
    if (column := genes.gene_column(adata.var, "symbol")) is None:
        raise InputError(
            "The features have no gene symbols to collapse by. Add them with --annotation (gs.pp.annotate)."
        )
    rows, before = np.arange(adata.n_obs), adata.n_vars
    values = Values(matrix, rows, choose_scale("auto", survey(matrix, rows), adata.uns, Notes()))
    level = dense_moments(values, [slice(None)])[0].mean
    adata._inplace_subset_var(np.unique(genes.representatives(*genes.split(adata.var[column]), level)[0]))
    adata.var["probe_input" if "probe" in adata.var else "probe"] = adata.var_names.to_numpy(dtype=object)
    adata.var_names = pd.Index(adata.var[column].to_numpy(dtype=object), dtype=object)
    step = f"The {before:,} features were collapsed to {adata.n_vars:,} genes, each by its highest mean."
    Notes(steps=[step]).keep_in(adata.uns)
    return adata if copy else None
