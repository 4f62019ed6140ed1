"""A meta-analysis in words, and its files."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from goldenspike.options.wording import Wording
from goldenspike.output.folder import replacing_run
from goldenspike.output.h5ad import save_h5ad
from goldenspike.output.report.page import packed, render
from goldenspike.output.results import Sheet
from goldenspike.output.summary import describe_checks, set_title
from goldenspike.output.tsv import save_tsv
from goldenspike.output.workbook import save_workbook
from goldenspike.record.meta import Combined
from goldenspike.stats.meta.models import MODELS
from goldenspike.support.atomic import PathLike
from goldenspike.support.output_files import OUTPUTS, SETS_FILE, STUDIES_FILE

_MOST_VALUES = 400_000  # of genes by studies, in the report
_SHOWN = {
    "log2fc": "f4",
    "effect": "f4",
    "se": "f4",
    "qvalue": "f8",
    "qvalue_without_one": "f8",
    "n_agree": "u2",
    "n_studies": "u2",
}


def describe(meta: Combined) -> list[str]:
    called = meta.table[meta.table["significant"]]
    lines = [
        f"{len(meta.studies)} studies of {meta.studies['samples'].sum():,} samples, "
        f"combined by {MODELS[meta.model].label}",
        f"A positive effect means higher in the first of: {'; '.join(meta.studies['comparison'].unique()[:5])}",
        f"Significant: {len(called):,} ({(called['z'] > 0).sum():,} up, {(called['z'] < 0).sum():,} down)",
        f"Of {len(meta.table):,} genes that two or more studies have, at a false discovery rate of {meta.q:g}",
        _holding(meta),
    ]
    if meta.sets is not None:
        sets = meta.sets[meta.sets["significant"]]
        top = ", ".join(f"{set_title(name)} ({way})" for name, way in sets["direction"][:3].items())
        lines.append(f"Gene sets: {len(sets):,} of {len(meta.sets):,}" + (f", led by {top}" if top else ""))
    return [*filter(None, lines), *describe_checks(meta.checks), *meta.notes.lines()]


def _holding(meta: Combined) -> str:
    if not meta.n_calls:
        return ""
    if len(meta.studies) == 2:
        return (
            "With only two studies, the share of false calls can exceed the target. Add a third if you can."
        )
    n_holding = (meta.table["significant"] & (meta.table["qvalue_without_one"] <= meta.q)).sum()
    return f"{n_holding:,} of the calls hold whichever study is left out."


def _methods(meta: Combined) -> str:
    sets = (
        f" Each study's own test of gene sets ({meta.about_sets}) was combined in the same way."
        if meta.about_sets
        else ""
    )
    return (
        f"{len(meta.studies)} studies ({', '.join(meta.studies.index)}) were combined with goldenspike {meta.version}. "
        "In each, a gene was represented by its most highly expressed feature, and its moderated t (Smyth 2004) was "
        f"converted to a standardised effect. The {len(meta.table):,} genes in two or more studies were combined by "
        f"{MODELS[meta.model].label}, and called by CLAT-tail (after Zhao, Where to find needles in a haystack?) at a "
        f"target false discovery rate of {meta.q:g}. This gave {meta.n_calls:,} calls.{sets}"
    )


def _save_report(meta: Combined, word: Wording, path: Path) -> None:
    most = max(1000, _MOST_VALUES // len(meta.studies))
    data = {
        "genes": list(map(str, meta.table.index[:most])),
        "studies": list(meta.studies.index),
        "columns": {name: packed(meta.table[name][:most], kind) for name, kind in _SHOWN.items()},
        "own": {name: packed(meta.own(name)[:most], "f4") for name in ("effect", "se")},
    }
    page = render(
        "meta.html",
        "meta.js",
        meta=meta,
        data=data,
        overlaps=meta.overlaps,
        holding=_holding(meta),
        word=word,
        methods=_methods(meta),
        set_title=set_title,
        left_out=f"This page holds the top {most:,} genes. results.tsv has all."
        if len(meta.table) > most
        else "",
    )
    path.write_text(page, encoding="utf-8")


def write_combined(
    meta: Combined, folder: Path, wanted: list[str], word: Wording, keeping: Iterable[PathLike] = ()
) -> list[str]:
    """Returns the names of the files. The studies' own results stay if they are among `keeping`."""
    tables = {OUTPUTS["tsv"]: meta.table.reset_index(), STUDIES_FILE: meta.studies.reset_index()}
    if meta.sets is not None:
        tables[SETS_FILE] = meta.sets.reset_index()
    sheets: list[Sheet] = [
        (name.removesuffix(".tsv").replace("_", " "), table) for name, table in tables.items()
    ]
    sheets += [
        ("shared calls", meta.overlaps.reset_index(names="calls in common")),
        ("summary", list(map(word, describe(meta)))),
    ]
    savers: dict[str, Callable[[Path], None]] = {
        OUTPUTS["xlsx"]: partial(save_workbook, sheets),
        OUTPUTS["h5ad"]: partial(save_h5ad, meta.to_anndata()),
        OUTPUTS["html"]: partial(_save_report, meta, word),
    }
    savers = {name: save for name, save in savers.items() if name in wanted}
    if OUTPUTS["tsv"] in wanted:
        savers = {name: partial(save_tsv, table) for name, table in tables.items()} | savers
    with replacing_run(folder, list(savers), keeping) as paths:
        for name, save in savers.items():
            save(paths[name])
    return list(savers)
