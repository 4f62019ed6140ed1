"""A file of gene sets: a GMT with or without descriptions, a column for each set (GMX), or a row for each pair."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

import pyarrow as pa

from goldenspike.errors import InputError, listing
from goldenspike.genes.collections import Collection
from goldenspike.io.tables.document import Document
from goldenspike.notes import Notes
from goldenspike.remote.fetch import sha256

Rows = list[list[str]]
Sets = list[tuple[str, list[str]]]
ShareOfGenes = Callable[[Sequence[str]], float]  # how many of these words name genes

# Tried in turn on a column's name, in lower case and without punctuation.
_SET_COLUMNS = (
    "gsname|(gene)?sets?(name)?|(pathway|term|signature|module|go)(name)?",
    "(pathway|term|go|set|geneset)(id)?|source|tf|cluster|celltype",
    "name",
)
_GENE_COLUMNS = (
    "(gene|hgnc|mgi)?symbols?",
    "genes?(name)?s?|targets?|members?",
    "(entrez|ncbi|ensembl)(gene)?(id)?|geneids?",
)
_NOT_A_GENE = re.compile(r"(?i)|na|n/a|null|none|\W+|.*[\s/:].*|R-[A-Z]{3}-\d+|(WP|hsa|mmu|M)\d{3,}")


def read_sets(path: Path, share_of_genes: ShareOfGenes) -> Collection:
    notes = Notes()
    document = Document(path, notes)
    rows = _rows(document.text.decode())
    if not any(len(row) > 1 for row in rows):
        raise _not_sets(path.name, [row[0] for row in rows])
    if pairs := _by_pairs(rows, path.name):
        sets = pairs
        notes.say("sets-by-pairs", f"{path.name} was read as a table of sets and their genes.")
    elif ".gmx" in path.name.casefold() or _is_by_column(rows, share_of_genes):
        columns = [list(column) for column in zip_longest(*rows, fillvalue="") if column[0]]
        sets = _by_line(columns, path.name, share_of_genes, notes)
        notes.say("sets-by-column", f"{path.name} was read with a set in each column.")
    else:
        sets = _by_line(rows, path.name, share_of_genes, notes)
    lists = pa.array([genes for _, genes in sets], pa.list_(pa.string()))
    found = Collection.of_lists(path.name, [name for name, _ in sets], lists)
    return replace(found, record=f"{sha256(path)}  {path.name}", notes=notes)


def _not_sets(name: str, odd_lines: list[str]) -> InputError:
    return InputError(
        f"{name} is not a GMT file, whose lines have a name, a description and genes, with tabs between. "
        "Nor is it a table with a column of sets and one of genes."
        + (f" See {listing([line[:40] for line in odd_lines], 1)}." if odd_lines else "")
    )


def _rows(text: str) -> Rows:
    """The cells of each line that has any, without comments, a title, or empty cells at the end."""
    lines = [
        line for line in text.split("\n") if line.strip() and not re.match(r'sep=.$|"?#[^\t]*\t*$', line)
    ]
    separator = max("\t;,|", key=lambda each: (sum(each in line for line in lines[:200]), each == "\t"))
    if not any(separator in line for line in lines):
        rows = [line.split() for line in lines]
    elif '"' in text:
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    else:
        rows = [line.split(separator) for line in lines]
    rows = [[cell.strip() for cell in row] for row in rows]
    for row in rows:
        while row and not row[-1]:
            row.pop()
    rows = list(filter(None, rows))
    while len(rows) > 1 and len(rows[0]) == 1 and " " in rows[0][0]:
        rows.pop(0)
    while rows and len(rows) > 1 and not any(row[0] for row in rows):  # an empty first column
        rows = [row[1:] for row in rows]
    return rows


def _column_called(header: list[str], patterns: Sequence[str]) -> int | None:
    bare = [re.sub(r"[\W_]", "", cell).casefold() for cell in header]
    return next(
        (i for pattern in patterns for i, cell in enumerate(bare) if re.fullmatch(pattern, cell)), None
    )


def _by_pairs(rows: Rows, name: str) -> Sets | None:
    """None unless it is a table whose header names the two columns, or whose sets take several rows each."""
    header, *body = rows
    of_sets = _column_called(header, _SET_COLUMNS)
    of_genes = _column_called(header, _GENE_COLUMNS)
    is_even = all(len(row) <= len(header) + 1 for row in body)
    if of_sets is not None and of_genes is not None and is_even:
        if body and all(len(row) == len(header) + 1 for row in body):  # R leaves its row names unnamed
            body = [row[1:] for row in body]
    elif not is_even or len(rows) < 4 or (found := _repeating_column(rows)) is None:
        return None
    elif len(header) == 2:
        of_sets = found
        of_genes = 1 - found
        has_header = sum(row[of_sets] == header[of_sets] for row in rows) == 1
        body = body if has_header else rows
    else:
        raise InputError(
            f"{name} seems to have a row for each set and gene, but its header doesn't say which columns they are: "
            f"{listing(header)}. Call them set and gene."
        )
    sets: dict[str, list[str]] = {}
    for row in body:
        if (len(row) > max(of_sets, of_genes) and row != header) or row is rows[0]:
            if not row[of_sets]:
                raise InputError(f"{name} names no set for {row[of_genes]!r}. Fill in the set on every row.")
            sets.setdefault(row[of_sets], []).extend(re.split(r"[,;/|\s]+", row[of_genes]))
    return list(sets.items())


def _repeating_column(rows: Rows) -> int | None:
    """Of the first two columns, one that mostly repeats itself. A GMT's second may, but never its first."""
    widths = Counter(map(len, rows))
    width, n_even = widths.most_common(1)[0]
    if n_even < 0.9 * len(rows):
        return None
    n_distinct = [
        len({row[place] for row in rows if len(row) > place}) for place in range(2 if width == 2 else 1)
    ]
    place = n_distinct.index(min(n_distinct))
    # Sets of unequal sizes, a column each, repeat only the empty cell.
    names = [row[place] for row in rows if len(row) > place and row[place]]
    return place if len(set(names)) <= len(names) / 2 else None


def _is_by_column(rows: Rows, share_of_genes: ShareOfGenes) -> bool:
    """Read by line, the sets' names would be genes, and the first set's genes would not."""
    header, *body = rows
    if len(body) < 2 or any(len(row) > len(header) for row in body):
        return False
    if not all(row[0] for row in body) or all(_NOT_A_GENE.fullmatch(cell) for cell in body[0]):
        return True
    return share_of_genes([row[0] for row in body[1:]]) > 0.3 >= share_of_genes(header[1:])


def _by_line(rows: Rows, name: str, share_of_genes: ShareOfGenes, notes: Notes) -> Sets:
    if nameless := [row for row in rows if not row[0]]:
        raise InputError(f"{name} has a set with no name, which starts {listing(nameless[0][1:4])}.")
    if unsplit := [row[0] for row in rows if len(row) == 1 and re.search(r"[\s,;].*[\s,;]", row[0])]:
        raise _not_sets(name, unsplit)
    if _start_with_genes(rows, share_of_genes):
        notes.say(
            "sets-undescribed",
            f"The sets of {name} have no descriptions, so each one's first word is a gene.",
        )
        return [(row[0], row[1:]) for row in rows]
    if max(map(len, rows)) < 3:
        raise _not_sets(name, [])
    return [(row[0], row[2:]) for row in rows]


def _start_with_genes(rows: Rows, share_of_genes: ShareOfGenes) -> bool:
    """Do the second cells name genes about as often as the later ones do?"""
    rows = [row for row in rows if len(row) > 1]
    is_description = [
        bool(_NOT_A_GENE.fullmatch(row[1]))
        or row[1] in (row[0], str(len(row) - 2), str(number), str(number + 1))
        for number, row in enumerate(rows)
    ]
    if sum(is_description) > len(rows) / 2:
        return False
    later = [cell for row in rows[:200] for cell in row[2:12] if cell]
    of_seconds = share_of_genes([row[1] for row in rows])
    return of_seconds > 0 and of_seconds >= share_of_genes(later) / 2
