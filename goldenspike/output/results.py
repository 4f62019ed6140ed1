"""The tables of results, as they are written."""

import numpy as np
import pandas as pd
from anndata import AnnData

from goldenspike.options.wording import Wording
from goldenspike.output.summary import in_full
from goldenspike.record.analysis import Analysis
from goldenspike.support.in_memory import frame

Sheet = tuple[str, pd.DataFrame | list[str]]  # a name, with a table or lines of text
# Programs count on the annotation following the released columns.
_AFTER_ANNOTATION = ("qvalue", "priority", "log2fc_shrunk")


def ranked_results(adata: AnnData, analysis: Analysis) -> pd.DataFrame:
    """The id, the statistics and the annotation of each feature, most significant first."""
    table = analysis.table.drop(columns="symbol", errors="ignore").rename_axis("feature").reset_index()
    annotation = frame(adata.var).reset_index(drop=True)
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


def gene_set_table(analyses: list[Analysis]) -> pd.DataFrame | None:
    tables = {each.key: each.sets.table.reset_index() for each in analyses if each.sets}
    if len(tables) == 1 < len(analyses):
        return next(table.assign(contrast=key) for key, table in tables.items())
    return stacked(tables) if tables else None


def shared_calls(analyses: list[Analysis]) -> pd.DataFrame:
    """How many calls each pair of analyses has in common. The diagonal has each one's own."""
    calls = np.stack([each.table["significant"].to_numpy(dtype=np.int64) for each in analyses])
    keys = [each.key for each in analyses]
    return pd.DataFrame(calls @ calls.T, keys, keys)


def sheets(
    adata: AnnData, analyses: list[Analysis], results: dict[str, pd.DataFrame], word: Wording
) -> list[Sheet]:
    """The last is the summary."""
    sets = [] if (table := gene_set_table(analyses)) is None else [("gene sets", table)]
    summaries = {each.key: list(map(word, in_full(adata, each))) for each in analyses}
    if len(analyses) == 1:
        return [("results", results[analyses[0].key]), *sets, ("summary", summaries[analyses[0].key])]
    shared = shared_calls(analyses).rename_axis("calls in common").reset_index()
    lines = [line for key, own in summaries.items() for line in (key, *own, "")]
    return [*results.items(), *sets, ("shared calls", shared), ("summary", lines)]
