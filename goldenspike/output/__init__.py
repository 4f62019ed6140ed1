"""The files of a finished analysis."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from anndata import AnnData

from goldenspike.atomic import PathLike, atomic_paths
from goldenspike.errors import InputError
from goldenspike.notes import Notes
from goldenspike.output import report
from goldenspike.output.cells import save_tsv
from goldenspike.output.h5ad import save_h5ad
from goldenspike.output.results import gene_set_table, ranked_results, sheets, stacked
from goldenspike.output.workbook import cut_cells, save_workbook
from goldenspike.output_files import OUTPUTS, SETS_FILE, files_of
from goldenspike.qc.samples import sample_quality

FILES = tuple(OUTPUTS.values())


def write_results(
    adata: AnnData,
    folder: PathLike,
    *,
    key: str | Sequence[str] = "de",
    outputs: str | Sequence[str] | None = None,
) -> None:
    """Write results.tsv, results.xlsx, results.h5ad and report.html. None replaces an older one until all are whole.

    Args:
        key: A stored analysis, or several to stand side by side.
        outputs: Some of "tsv", "xlsx", "h5ad" and "html". Those of an earlier run that are not among them are removed.
    """
    write_outputs(adata, Path(folder), [key] if isinstance(key, str) else list(key), files_of(outputs))[
        1
    ].announce()


def write_outputs(
    adata: AnnData, folder: Path, keys: list[str], wanted: list[str]
) -> tuple[list[str], Notes]:
    """The names of the files that were written, and what there is to say."""
    if not keys:
        raise InputError("key must name at least one stored analysis.")
    results, notes = {key: ranked_results(adata, key) for key in keys}, Notes()
    # These two spend their time in Arrow and zlib, so they get the second core.
    beside: dict[str, Callable[[Path], object]] = {}
    if OUTPUTS["xlsx"] in wanted:
        book = sheets(adata, results)
        notes.warnings += cut_cells(book)
        beside[OUTPUTS["xlsx"]] = partial(
            save_workbook, [*book[:-1], (book[-1][0], [*book[-1][1], *notes.lines()])]
        )
    if OUTPUTS["tsv"] in wanted:
        beside[OUTPUTS["tsv"]] = partial(save_tsv, stacked(results))
        if (sets := gene_set_table(adata, keys)) is not None:
            beside[SETS_FILE] = partial(save_tsv, sets)
    names = wanted + [SETS_FILE] * (SETS_FILE in beside)
    outdated = [folder / name for name in (*FILES, SETS_FILE) if name not in names]
    with (
        atomic_paths(*(folder / name for name in names), outdated=outdated) as partials,
        ThreadPoolExecutor(1) as pool,
    ):
        path = dict(zip(names, partials, strict=True))
        running = [pool.submit(save, path[name]) for name, save in beside.items()]
        for key in keys:
            sample_quality(adata, key)  # so that it is stored with the rest
        if OUTPUTS["h5ad"] in wanted:
            save_h5ad(adata, path[OUTPUTS["h5ad"]])
        if OUTPUTS["html"] in wanted:
            path[OUTPUTS["html"]].write_text(report.render_report(adata, keys), encoding="utf-8")
        for each in running:
            each.result()
    return names, notes
