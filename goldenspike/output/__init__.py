"""The four files of a finished analysis."""

from collections.abc import Sequence
from pathlib import Path

from anndata import AnnData

from goldenspike.atomic import PathLike, atomic_paths
from goldenspike.errors import InputError
from goldenspike.notes import Notes
from goldenspike.output.h5ad import save_h5ad
from goldenspike.output.results import gene_set_table, ranked_results, sheets, stacked
from goldenspike.output.workbook import cut_cells, save_workbook
from goldenspike.qc.samples import sample_quality
from goldenspike.tables import save_tsv

FILES = ("results.tsv", "results.xlsx", "results.h5ad", "report.html")


def write_results(adata: AnnData, folder: PathLike, *, key: str | Sequence[str] = "de") -> None:
    """Write results.tsv, results.xlsx, results.h5ad and report.html. None replaces an older one until all are whole.

    `key` names a stored analysis, or several to stand side by side.
    """
    write_outputs(adata, folder, key).announce()


def write_outputs(adata: AnnData, folder: PathLike, key: str | Sequence[str]) -> Notes:
    """The same, returning what there is to say."""
    from goldenspike.output.report import render_report  # matplotlib is slow to load

    keys = [key] if isinstance(key, str) else list(key)
    if not keys:
        raise InputError("key must name at least one stored analysis.")
    results = {each: ranked_results(adata, each) for each in keys}
    for each in keys:
        sample_quality(adata, each)  # so that it is stored with the rest
    book = sheets(adata, results)
    notes = Notes(warnings=cut_cells(book))
    book[-1] = (book[-1][0], [*book[-1][1], *notes.lines()])
    sets, extra = gene_set_table(adata, keys), Path(folder) / "gene_sets.tsv"
    with atomic_paths(
        *(Path(folder) / name for name in FILES),
        *[extra] * (sets is not None),
        outdated=[extra] * (sets is None),
    ) as (tsv, xlsx, h5ad, html, *more):
        if sets is not None:
            save_tsv(sets, more[0])
        save_tsv(stacked(results), tsv)
        save_workbook(book, xlsx)
        save_h5ad(adata, h5ad)
        html.write_text(render_report(adata, keys), encoding="utf-8")
    return notes
