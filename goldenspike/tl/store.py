"""Writing an analysis into AnnData, in our layout and in scanpy's."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

import clat
from goldenspike import __version__
from goldenspike.analysis import FORMAT_VERSION
from goldenspike.errors import InputError
from goldenspike.notes import Notes, logger
from goldenspike.stats.scale_doubts import hint_ending


def check_key(adata: AnnData, key: str) -> None:
    """An analysis may replace an earlier one, ours or scanpy's, but nothing else."""
    if not isinstance(key, str) or not key or "/" in key or key == "goldenspike":
        raise InputError(f"key_added must be a name without a slash, other than 'goldenspike'; got {key!r}.")
    earlier = adata.uns.get(key)
    if (key in adata.uns or key in adata.varm) and not (isinstance(earlier, Mapping) and "names" in earlier):
        raise InputError(f"The AnnData already holds something else under {key!r}. Choose another key_added.")


def store(
    adata: AnnData,
    key: str,
    table: pd.DataFrame,
    params: dict[str, Any],
    result: clat.Result,
    more: dict[str, Any],
    notes: Notes,
) -> None:
    if adata.is_view and adata.isbacked:
        logger.warning(
            "A view of a file on disk can't hold results, so the table is returned but not stored."
        )
        return
    aligned = table.copy()
    if not table.index.equals(adata.var_names):  # from .raw, which can hold more features
        aligned = aligned[~table.index.duplicated()].reindex(adata.var_names)
        for calls in aligned.columns.intersection(["significant", "strict"]):
            aligned[calls] = aligned[calls].eq(True)
    aligned.index = adata.var_names
    notes = notes.after(Notes.kept_in(adata.uns))
    notes.warnings = [each for each in notes.warnings if not each.endswith(hint_ending(params["scale"]))]
    adata.varm[key] = aligned
    adata.uns[key] = {
        # The oldest layout that holds it, so that earlier releases still open what they understand.
        "format_version": _oldest_format(params, result.method),
        "goldenspike_version": __version__,
        "params": params
        | {"method": result.method, "q": result.q, "alternative": result.alternative}
        | {"null": result.null, "corr_method": "benjamini-hochberg"},
        "intervals": np.array(result.intervals, dtype=float).reshape(-1, 2),
        "region_varies": result.region_varies,
        "n_extreme_uncalled": result.n_extreme_uncalled,
        "null_fit": asdict(result.null_fit) if result.null_fit else {},
        **more,
        "procedure": result.describe(),
        **asdict(notes),
        **_scanpy_layout(table, [params["group"], params["reference"]] if "group" in params else [key]),
    }


def _oldest_format(params: dict[str, Any], method: str) -> int:
    if params["test"] == "adaptive" or method == "clat-tail" or "shrink" in params:
        return FORMAT_VERSION
    later = {"design", "weights", "block", "robust", "min_log2fc", "group_labels"}
    return 2 if later & set(params) or params["test"] == "factor-adjusted" or method == "clat-plus" else 1


def _scanpy_layout(table: pd.DataFrame, sides: list[str]) -> dict[str, np.recarray]:
    """One field per side, each from its most raised feature down. Untested features come last."""
    t = table["F" if "F" in table else "t"].to_numpy()
    rising, n_tested = np.argsort(t), np.count_nonzero(~np.isnan(t))

    def record(values: np.ndarray, signed: bool = False) -> np.recarray:
        fields = np.zeros(values.size, dtype=[(side, values.dtype) for side in sides])
        values, first = values[rising], fields[sides[0]]
        first[:n_tested], first[n_tested:] = values[:n_tested][::-1], values[n_tested:]
        if sides[1:]:
            fields[sides[1]] = -values if signed else values
        return fields.view(np.recarray)

    return {
        "names": record(table.index.to_numpy(dtype=object)),
        "scores": record(t, signed=True),
        "logfoldchanges": record(table["log2fc"].to_numpy(), signed=True),
        "pvals": record(table["pvalue"].to_numpy()),
        "pvals_adj": record(table["padj"].to_numpy()),
    }
