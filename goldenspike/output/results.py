"""The tables of results, as they are written."""

import pandas as pd
from anndata import AnnData

from goldenspike.analysis import Analysis, shared_calls, summary

Sheet = tuple[str, pd.DataFrame | list[str]]  # a name, with a table or lines of text
# Programs count on the annotation following the released columns.
_AFTER_ANNOTATION = ("qvalue", "priority", "log2fc_shrunk")


def ranked_results(adata: AnnData, key: str) -> pd.DataFrame:
    """The id, the statistics and the annotation of each feature, most significant first."""
    analysis = Analysis.of(adata, key)
    table = analysis.table.drop(columns="symbol", errors="ignore").rename_axis("feature").reset_index()
    annotation = adata.var.reset_index(drop=True)
    taken = {*table, *annotation}
    annotation = annotation.rename(columns={name: _free(name, taken) for name in annotation if name in table})
    later = [name for name in table if name in _AFTER_ANNOTATION]
    return pd.concat([table.drop(columns=later), annotation, table[later]], axis=1).iloc[analysis.ranking]


def _free(name: str, taken: set[str]) -> str:
    return _free(f"{name}_input", taken) if name in taken else name


def stacked(results: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Several contrasts go under one another, and a last column names them."""
    if len(results) == 1:
        return next(iter(results.values()))
    table = pd.concat(results.values(), ignore_index=True)
    names = pd.Series(list(results)).repeat([len(each) for each in results.values()]).to_numpy()
    return table.rename(columns={"contrast": _free("contrast", set(table))}).assign(contrast=names)


def gene_set_table(adata: AnnData, keys: list[str]) -> pd.DataFrame | None:
    tables = {key: sets["table"].reset_index() for key in keys if (sets := Analysis.of(adata, key).sets)}
    if len(tables) == 1 < len(keys):
        return next(table.assign(contrast=key) for key, table in tables.items())
    return stacked(tables) if tables else None


def sheets(adata: AnnData, results: dict[str, pd.DataFrame]) -> list[Sheet]:
    keys = list(results)
    sets = [] if (table := gene_set_table(adata, keys)) is None else [("gene sets", table)]
    if len(keys) == 1:
        return [("results", results[keys[0]]), *sets, ("summary", summary(adata, keys[0]).splitlines())]
    shared = shared_calls(adata, keys).rename_axis("calls in common").reset_index()
    lines = [line for key in keys for line in (key, *summary(adata, key).splitlines(), "")]
    return [*results.items(), *sets, ("shared calls", shared), ("summary", lines)]
