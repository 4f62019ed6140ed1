"""A plain table: ids in the first column, then samples, perhaps among annotation and statistics."""

import re

import numpy as np
from anndata import AnnData

from goldenspike.errors import InputError, listing
from goldenspike.io.formats.assemble import Format, Request, assemble
from goldenspike.io.formats.rows import without_label_rows
from goldenspike.io.tables.layout import NUMBER
from goldenspike.io.tables.metadata import typed
from goldenspike.io.tables.numbers import Numbers
from goldenspike.io.tables.table import Table
from goldenspike.stats.values.scale_doubts import hint_scale
from goldenspike.support.anndata_copies import new_anndata
from goldenspike.support.in_memory import dense, frame

# Both are tried on a column name in lower case, with its punctuation turned into spaces.
_ANNOTATION = re.compile(
    r"((gene|probe|probe ?set|transcript|exon|protein|feature|entrez|ensembl|refseq|ncbi|hgnc|unigene|tax|row) ?)*"
    r"(ids?|symbols?|names?|title|description|accession|length|(bio)?type|number|index|version|start|end)?"
    r"|chr|chrom|chromosome( name)?|strand|(start |end )?pos(ition)?|stop|mapinfo|gc( content)?|truth|gweight"
)
_STATISTIC = re.compile(
    r"\b(p ?val(ue)?s?|p ?adj|adj p|fdr|q ?val(ue)?s?|log ?2? ?(fc|fold ?change)|fold ?change|lfcse|basemean"
    r"|aveexpr|logcpm|stat|statistic|detection|calls?|mean|average|median|stdev|stderr)\b|^(sd|se|fc|sum|total)$"
)
_SAMPLE_METADATA = re.compile(
    r"age|sex|batch|group|class|label|condition|treatment|time|dose|subject|patient|rin"
)


def read_plain(table: Table, request: Request) -> AnnData:
    _require_header(table, request)
    table = _ids_first(table, request)
    if _samples_are_rows(table, request):
        turned = _read_columns(table, request, {}, False, by_row=True)
        adata = new_anndata(dense(turned).T.copy(), frame(turned.var), frame(turned.obs))
        adata.obs = typed(adata.obs)
        return adata
    listed: dict[int, str] = {}
    complete = False
    if request.sheet and not request.sheet.by_position:
        column, matches = request.sheet.best_match(table.header[1:])
        listed = {position + 1: name for position, name in matches.items()}
        complete = set(request.sheet.cells[column]) - {""} == set(listed.values())
        # A sheet whose column is named after a sample has no header.
        complete &= bool(listed) and column not in table.header[1:]
    table, labels = without_label_rows(table, request.notes)
    adata = _read_columns(table, request, listed, complete, by_row=False)
    if not labels.empty and adata.obs_names.is_unique:
        adata.obs = typed(labels[~labels.index.duplicated()].loc[adata.obs_names], labels.columns)
    _warn_of_ct(table, adata, request)
    return adata


def _warn_of_ct(table: Table, adata: AnnData, request: Request) -> None:
    named = adata.obs_names.str.contains(r"(?<![A-Za-z])C[tTq](?![A-Za-z])").all()
    gaps = np.flatnonzero(np.isnan(dense(adata).max(axis=0, initial=0)))[:20].tolist()
    if named or any("Undetermined" in table.row(row) for row in gaps):
        hint_scale(f"{table.name} looks like the output of qPCR", "ct", request.notes)


def _require_header(table: Table, request: Request) -> None:
    names = [name for name in table.header[1:] if name]
    if not names:
        raise InputError(
            f"{table.name} has only one column. A matrix needs feature ids, then a column per sample."
        )
    numbers = [name for name in names if NUMBER.fullmatch(name)]
    if 2 * len(numbers) > len(names) and not _ANNOTATION.fullmatch(_words(table.header[0])):
        if request.sheet and request.sheet.most_matches(names) > len(names) / 2:
            return
        if not all(map(str.isdigit, numbers)):
            raise InputError(
                f"{table.name} seems to have no header: its first full row is {listing(table.header, 4)}. "
                "Give it a first row with a name for each column, such as id and then the samples."
            )
        request.notes.warn(
            "numeric-header",
            f"{table.name}: the first row, {listing(table.header, 4)}, was taken as the header.",
        )


def _ids_first(table: Table, request: Request) -> Table:
    """A first column of measurements is a sample, and must not be taken for the ids."""
    top = table.take(np.arange(min(len(table), 50)))
    first = top.text(0)
    name = table.header[0]
    measured = sum(bool(re.fullmatch(r"-?\d+[.,]\d+", cell)) for cell in first) > len(first) / 2
    listed = request.sheet is not None and name and (request.sheet.cells == name).any(axis=None)
    if not (listed or measured) or _ANNOTATION.fullmatch(_words(name)):
        return table
    for column in range(1, len(table.header)):
        cells = top.text(column)
        named = table.header[column] and _ANNOTATION.fullmatch(_words(table.header[column]))
        if len(set(cells)) > len(cells) / 2 and (named or not any(map(NUMBER.fullmatch, cells))):
            request.notes.say(
                "id-column", f"{table.name}: the ids were taken from the column {table.header[column]!r}."
            )
            order = [column, *(i for i in range(len(table.header)) if i != column)]
            return table.select(order)
    raise InputError(
        f"{table.name}: the first column, {name!r}, looks like a sample. "
        "Put a column of ids before it, or name it id if it holds them."
    )


def _samples_are_rows(table: Table, request: Request) -> bool:
    if request.samples_in_rows is not None:
        return request.samples_in_rows
    sheet = request.sheet
    if sheet is not None and not sheet.by_position:
        across = sheet.most_matches(table.header[1:])
        if 2 * across < len(sheet.cells) and sheet.most_matches(list(table.text(0))) > across:
            request.notes.say(
                "samples-in-rows",
                f"The sample sheet's ids are in the first column of {table.name}: its rows are samples.",
            )
            return True
    elif len(table.header) > max(200, 10 * len(table)):
        request.notes.warn(
            "maybe-samples-in-rows",
            f"{table.name} has far more columns than rows. Its columns were taken as samples; "
            "if they are features, use `samples_in_rows=True`.",
        )
    return False


def _words(name: str) -> str:
    return re.sub(r"[\W_]+", " ", name.casefold()).strip()


def _named_as_annotation(header: list[str], by_row: bool) -> list[bool]:
    words = list(map(_words, header))
    if by_row:  # the names are those of genes, which can look like anything
        return [bool(_SAMPLE_METADATA.fullmatch(name)) for name in words]
    named = [bool(name and (_ANNOTATION.fullmatch(name) or _STATISTIC.search(name))) for name in words]
    from_limma = "adj p val" in words
    return [
        flag or (from_limma and name in ("t", "B", "F")) for flag, name in zip(named, header, strict=True)
    ]


def _is_text(numbers: Numbers) -> bool:
    """Mostly text, and no measurements. Otherwise the text is a fault in a column of numbers."""
    if not numbers.text_rows.size:
        return False
    found = numbers.values[np.isfinite(numbers.values)]
    return (
        numbers.text_rows.size > found.size
        and int(np.count_nonzero(found % 1)) <= 0.02 * numbers.text_rows.size
    )


def _read_columns(
    table: Table, request: Request, listed: dict[int, str], complete: bool, by_row: bool
) -> AnnData:
    """`listed` are the columns that the sample sheet names. If it is `complete`, they are all the samples."""
    header = table.header
    named = _named_as_annotation(header, by_row)
    candidates = [i for i in range(1, len(header)) if i in listed or not named[i]]
    parsed = dict(zip(candidates, request.numbers(table, candidates), strict=True))
    samples = {}
    dropped = []
    for i, numbers in parsed.items():
        if not header[i] and not numbers.text_rows.size and np.isnan(numbers.values).all():
            dropped.append(i)
        elif i not in listed and len(table) > 5 and (np.diff(numbers.values) == 1).all():
            continue  # it counts the rows
        elif i in listed or not (complete or _is_text(numbers)):
            if not header[i]:
                raise InputError(f"{table.name}: column {i + 1} has values but no name. Check the header.")
            samples[i] = header[i]
        elif not numbers.text_rows.size and not np.isin(numbers.values, [0, 1]).all():
            dropped.append(i)
    annotation = sorted(set(range(1, len(header))) - {*samples, *dropped})
    if unlisted := [header[i] for i in dropped if header[i]]:
        request.notes.say(
            "columns-unlisted",
            f"Left out {len(unlisted)} column(s) that the sample sheet doesn't list: {listing(unlisted)}.",
        )
    if annotation:
        names = listing(header[i] for i in annotation)
        request.notes.say(
            "annotation-columns",
            f"{len(annotation)} column(s) were kept as annotation, outside the matrix: {names}.",
        )
    return assemble(table, samples, annotation, request, parsed=[parsed[i] for i in samples])


FORMAT = Format(
    lambda document: True, lambda document, request: read_plain(document.table, request), ("samples_in_rows",)
)
