"""The tables of results, as they are written."""

import pandas as pd
from anndata import AnnData

from goldenspike.analysis import Analysis, shared_calls, summary

Sheet = tuple[str, pd.DataFrame | list[str]]  # a name, with a table or lines of text


def ranked_results(adata: AnnData, key: str) -> pd.DataFrame:
    """The id, the statistics and the annotation of each feature, most significant first."""
    analysis = Analysis.of(adata, key)
    table = analysis.table.rename_axis("feature").reset_index()
    annotation = adata.var.reset_index(drop=True)
    taken = {*table, *annotation}
    annotation = annotation.rename(columns={name: _free(name, taken) for name in annotation if name in table})
    return pd.concat([table, annotation], axis=1).iloc[analysis.ranking]


def _free(name: str, taken: set[str]) -> str:
    return _free(f"{name}_input", taken) if name in taken else name


def stacked(results: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Several contrasts go under one another, and a last column names them."""
    if len(results) == 1:
        return next(iter(results.values()))
    table = pd.concat(results.values(), ignore_index=True)
    names = pd.Series(list(results)).repeat([len(each) for each in results.values()]).to_numpy()
    return table.rename(columns={"contrast": _free("contrast", set(table))}).assign(contrast=names)


def sheets(adata: AnnData, results: dict[str, pd.DataFrame]) -> list[Sheet]:
    keys = list(results)
    if len(keys) == 1:
        return [("results", results[keys[0]]), ("summary", summary(adata, keys[0]).splitlines())]
    shared = shared_calls(adata, keys).rename_axis("calls in common").reset_index()
    lines = [line for key in keys for line in (key, *summary(adata, key).splitlines(), "")]
    return [*results.items(), ("shared calls", shared), ("summary", lines)]
