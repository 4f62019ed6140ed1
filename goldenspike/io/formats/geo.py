"""What GEO's formats share: their marked tables, and their fields of samples."""

import re
from collections import Counter

import pandas as pd
from anndata import AnnData

from goldenspike.errors import InputError, listing
from goldenspike.io.formats.assemble import Request, assemble
from goldenspike.io.tables.layout import Layout, lines, separator_of
from goldenspike.io.tables.metadata import typed
from goldenspike.io.tables.splitting import split_rows
from goldenspike.io.tables.table import unique_names
from goldenspike.notes import Notes
from goldenspike.stats.values.scale_doubts import hint_scale

Fields = dict[str, list[tuple[str, str]]]  # each sample's labels and cells, in the file's order
_KEY = r"[^\W\d_][^:;,]{0,60}"
_NEXT_PAIR = re.compile(rf"(?:;\s*(?={_KEY}:(?!//))|,\s*(?={_KEY}: ))(?![^()]*\))")
_MENTIONS = {
    "log10": r"log[ _(-]*(base )?10",
    "ln": r"natural log|log ?e ratio",
    "ct": r"\b(?-i:C[tq])\b|cycle threshold|threshold cycle",
}


def sample_table(fields: Fields) -> pd.DataFrame:
    """A column for each characteristic and each of GEO's own fields. On a clash, GEO's gets Sample_ in front."""
    columns: dict[tuple[bool, str], dict[str, list[str]]] = {}
    spelling: dict[tuple[bool, str], str] = {}
    keyless: dict[str, list[int]] = {}
    for sample, cells in fields.items():
        lines: Counter[str] = Counter()
        for label, cell in cells:
            lines[label] += 1
            if not cell:
                continue
            is_characteristic = label.startswith("characteristics")
            pairs = (
                _pairs(cell, "_ch2" if label.endswith("ch2") else "")
                if is_characteristic
                else [(label, cell)]
            )
            if not pairs:  # a line with no key is a column of its own
                seen = keyless.setdefault(label, [])
                if lines[label] not in seen:
                    seen.append(lines[label])
                pairs = [(f"{label}.{seen.index(lines[label])}".removesuffix(".0"), cell)]
            for key, value in pairs:
                column = is_characteristic, key.casefold()
                spelling.setdefault(column, key)
                columns.setdefault(column, {}).setdefault(sample, []).append(value)
    names = [
        key if own or (True, folded) not in spelling else f"Sample_{key}"
        for (own, folded), key in spelling.items()
    ]
    texts = [["; ".join(values.get(sample, [])) for sample in fields] for values in columns.values()]
    return typed(
        pd.DataFrame(dict(zip(unique_names(names), texts, strict=True)), pd.Index(list(fields), dtype=object))
    )


def _pairs(cell: str, channel: str) -> list[tuple[str, str]]:
    """One `key: value`, or several packed together. Their order can differ from sample to sample."""
    key, colon, rest = cell.partition(":")
    if not (colon and re.search(r"[^\W\d_]", key)) or rest.startswith("//"):
        return []
    parts = (
        [part.split(":", 1) for part in _NEXT_PAIR.split(cell.rstrip("; "))]
        if len(cell) < 5000
        else [[key, rest]]
    )
    return [
        (part[0].strip() + channel, part[1].strip()) if part[1:] else (f"characteristics{channel}", part[0])
        for part in parts
    ]


def marked(data: bytes, name: str, kind: str) -> tuple[int, int]:
    """Where the lines between the first begin mark and its end mark start and stop."""
    begin = data.find(f"!{kind}_table_begin".encode())
    end = data.find(f"!{kind}_table_end".encode(), max(begin, 0))
    if begin < 0 or end < 0 or b"\n" not in data[begin:end]:
        last_line = data.rstrip(b"\n").count(b"\n") + 1
        raise InputError(
            f"{name} is cut off: it ends at line {last_line:,}, before !{kind}_table_end. Get a fresh copy."
        )
    return data.index(b"\n", begin), data.rfind(b"\n", 0, end) + 1


class NoValues(InputError):
    """A series whose tables are empty."""


def no_values(name: str, head: bytes) -> NoValues:
    files = dict.fromkeys(re.findall(r"!Series_supplementary_file\W+(\w+://[^\s\"]+)", head.decode()))
    return NoValues(
        f"{name}: the series holds no values, as is usual for sequencing. Look for a matrix among its supplementary "
        f"files on GEO{f' ({listing(files, 5)})' if files else ''}. This file can be its sample sheet (`samples=`)."
    )


def read_values(data: bytes, name: str, kind: str, request: Request) -> tuple[AnnData, bytes]:
    """The table of a series matrix or a data set, and all that stands before it."""
    begin, end = marked(data, name, kind)
    following = lines(data, begin)
    header = next(following)
    first_row = next(following, None)
    if first_row is None or first_row.end > end:
        raise no_values(name, data[:begin])
    separator = separator_of(header)
    table = split_rows(data, name, Layout(separator, header.cells(separator), header.end), end)
    named = {i: name for i, name in enumerate(table.header) if i and name}
    # A full GDS file has annotation columns around its GSM columns.
    samples = {
        i: name for i, name in named.items() if "IDENTIFIER" not in table.header or name.startswith("GSM")
    }
    adata = assemble(table, samples, [i for i in named if i not in samples], request)
    warn_of_other_scale(data[:begin], request.notes)
    return adata, data[:begin]


def warn_of_other_scale(head: bytes, notes: Notes) -> None:
    about = b" ".join(
        re.findall(rb"(?m)^\W*(?:Sample_data_processing|dataset_value_type|VALUE =).{0,4000}", head)
    )
    text = about.decode(errors="ignore")
    if re.search(r"\bz[ _-]?(score|transform)", text, re.IGNORECASE):
        notes.warn(
            "z-scores",
            "GEO describes the values as z-scores. If they are, log2fc is in standard deviations, not log2.",
        )
        return
    for scale, pattern in _MENTIONS.items():
        if re.search(pattern, text, re.IGNORECASE):
            hint_scale(f"GEO's description of the values mentions {scale.replace('ct', 'Ct')}", scale, notes)
