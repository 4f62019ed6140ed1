"""A long table, with a row for each sample and feature: Olink's NPX, or a tidy table from R."""

import re

import numpy as np
import pandas as pd
from anndata import AnnData

from clat.arrays import Ints
from goldenspike.errors import InputError, listing
from goldenspike.io.formats.assemble import Format, Request
from goldenspike.io.formats.proteins import choose_quantity
from goldenspike.io.tables.document import Document
from goldenspike.io.tables.metadata import typed
from goldenspike.io.tables.numbers import refuse_text
from goldenspike.io.tables.table import Table
from goldenspike.notes import Notes
from goldenspike.support.anndata_copies import new_anndata
from goldenspike.support.limits import check_unpacked_size

# Each is tried on the columns' names, in lower case and without punctuation. The earlier wins.
_SAMPLES = (r"samples?(id|name)?", r"(run|library|array)(id|name)?")
_FEATURES = (
    "olinkid",
    r"(ensembl)?(gene|feature|probe|protein|transcript|target)s?(id)?",
    r"assay|analyte|.*symbol|genename",
)
_VALUES = (
    "npx",
    r"(raw|read)?counts?",
    r"values?|expr(ession)?|intensity|abundance|signal|tpm|fpkm|cpm|logcpm|.+npx",
)
_MOST_COLUMNS = 60


def _columns(table: Table, patterns: tuple[str, ...]) -> list[int]:
    words = [re.sub(r"[\W_]", "", name.lower()) for name in table.header]
    return [i for pattern in patterns for i, name in enumerate(words) if re.fullmatch(pattern, name)]


def is_long(document: Document) -> bool:
    table = document.table
    if len(table.header) > _MOST_COLUMNS:
        return False
    samples, features, values = (_columns(table, each) for each in (_SAMPLES, _FEATURES, _VALUES))
    if not (samples and features and values):
        return False
    return all(len(set(table.text(column))) <= 0.6 * len(table) for column in (samples[0], features[0]))


def read(document: Document, request: Request) -> AnnData:
    table = _without_controls(_without_nameless(document.table, request.notes), request.notes)
    quantities = [table.header[i] for i in _columns(table, _VALUES)]
    if request.quantity in table.header:
        quantities = list(dict.fromkeys([*quantities, str(request.quantity)]))
    value_column = table.header.index(choose_quantity(table, quantities, request))
    [numbers] = request.numbers(table, [value_column])
    refuse_text(table, value_column, numbers)
    sample_column = _columns(table, _SAMPLES)[0]
    id_column = _columns(table, _FEATURES)[0]
    rows, samples = pd.factorize(table.text(sample_column))
    columns, ids = pd.factorize(table.text(id_column))

    check_unpacked_size(table.name, 8 * samples.size * ids.size, table.cells.nbytes)
    values = np.full((samples.size, ids.size), np.nan)
    values[rows, columns] = numbers.values
    if (differing := ~np.isclose(values[rows, columns], numbers.values, equal_nan=True)).any():
        row = int(differing.argmax())
        raise InputError(
            f"{table.name}, {table.place(row)}: {ids[columns[row]]!r} has more than one value in "
            f"{samples[rows[row]]!r}. Keep one row for each sample and feature."
        )
    request.notes.say(
        "long-table",
        f"{table.name} is a long table. Its {table.header[sample_column]!r} became the samples, and its "
        f"{table.header[id_column]!r} the features.",
    )
    _warn_of_failed_samples(table, sample_column, request.notes)
    rest = table.frame(
        [i for i in range(len(table.header)) if i not in (sample_column, id_column, value_column)]
    )
    var = _constant_within(rest, columns).set_axis(pd.Index(ids, dtype=object))
    obs = _constant_within(rest.drop(columns=var.columns), rows).set_axis(pd.Index(samples, dtype=object))
    if {"OlinkID", "Assay"} <= set(table.header) and "Assay" in var:
        var["symbol"] = var["Assay"]
    return new_anndata(values, typed(obs), var)


def _constant_within(cells: pd.DataFrame, codes: Ints) -> pd.DataFrame:
    groups = cells.groupby(codes)
    return groups.first().loc[:, groups.nunique().max() == 1]


def _without_nameless(table: Table, notes: Notes) -> Table:
    samples, features = (table.text(_columns(table, each)[0]) for each in (_SAMPLES, _FEATURES))
    is_named = (samples != "") & (features != "")
    if not is_named.any():
        raise InputError(f"No row of {table.name} names both a sample and a feature.")
    if is_named.all():
        return table
    notes.warn(
        "rows-nameless",
        f"{table.name}: {np.count_nonzero(~is_named):,} row(s) lack a sample or a feature, and were left out. "
        f"The first is {table.place(int(is_named.argmin()))}.",
    )
    return table.take(np.flatnonzero(is_named))


def _without_controls(table: Table, notes: Notes) -> Table:
    """Olink lists its own control samples and assays, whose names repeat on every plate."""
    if "OlinkID" not in table.header:
        return table
    is_control = (
        pd.Series(table.text(_columns(table, _SAMPLES)[0])).str.match("CONTROL_SAMPLE").to_numpy(bool)
    )
    for column in _columns(table, ("sampletype", "assaytype")):
        is_control = is_control | pd.Series(table.text(column)).str.contains("(?i)_control|_ctrl|^control$")
    if not is_control.any() or is_control.all():
        return table
    notes.say(
        "controls-left-out", f"{table.name}: {is_control.sum():,} rows of Olink's controls were left out."
    )
    return table.take(np.flatnonzero(~is_control))


def _warn_of_failed_samples(table: Table, sample_column: int, notes: Notes) -> None:
    for column in _columns(table, ("qcwarning", "sampleqc")):
        failed = pd.Series(table.text(column)).str.match("(?i)warn|fail").to_numpy(dtype=bool)
        if failed.any():
            names = listing(pd.unique(table.text(sample_column)[failed]))
            notes.warn(
                "samples-flagged", f"{table.header[column]!r} of {table.name} flags {names}. They were kept."
            )


FORMAT = Format(is_long, read, ("quantity",))
