"""The two steps of preparation that an analysis takes as options, so that a remedy can be applied as it is."""

from dataclasses import dataclass, replace

import numpy as np
from anndata import AnnData

from clat.arrays import Ints
from goldenspike.errors import InputError
from goldenspike.notes import Notes, quietly
from goldenspike.options import Fitting, Preparing, as_list
from goldenspike.record.matrix import QUANTILE_LAYER, choose_matrix
from goldenspike.record.provenance import Provenance, remember
from goldenspike.support.anndata_copies import subset
from goldenspike.support.in_memory import dense, frame


@dataclass(frozen=True)
class Prepared:
    rows: Ints  # the samples that may take part
    fitting: Fitting  # with the layer to use


def prepare(adata: AnnData, preparing: Preparing, fitting: Fitting, notes: Notes) -> Prepared:
    """No sample is removed from `adata`, and its matrix stays as it is. Normalised values go into a layer."""
    choose_matrix(adata, fitting.layer, fitting.use_raw)
    rows = np.arange(adata.n_obs)
    if preparing.drop:
        from goldenspike.pp.selection import chosen_samples

        rows = rows[chosen_samples(frame(adata.obs), [], as_list(preparing.drop), notes)]
    if preparing.quantile_normalize:
        _add_normalised_layer(adata, rows, fitting)
        notes.step("quantile-normalised", "The samples were quantile-normalised.", layer=QUANTILE_LAYER)
        fitting = replace(fitting, layer=QUANTILE_LAYER)
    return Prepared(rows, fitting)


def _add_normalised_layer(adata: AnnData, rows: Ints, fitting: Fitting) -> None:
    from goldenspike.pp import quantile_normalize

    if fitting.use_raw or adata.isbacked:
        raise InputError("`quantile_normalize=True` needs the values in memory, in X or in a layer.")
    part = subset(adata, rows)
    with quietly():
        quantile_normalize(part, layer=fitting.layer)
    values = dense(adata, fitting.layer).astype(np.float64)
    values[rows] = dense(part, fitting.layer)
    adata.layers[QUANTILE_LAYER] = values
    if kind := (Provenance.of(part).kinds or {}).get(fitting.layer or "X"):  # counts stay counts
        remember(adata, kinds={**(Provenance.of(adata).kinds or {}), QUANTILE_LAYER: kind})
