"""GEO's series matrix and GDS SOFT files."""

import re
from collections import defaultdict

import pandas as pd
from anndata import AnnData

from goldenspike.errors import InputError
from goldenspike.io.cells.layout import Layout, lines, without_trailing_blanks
from goldenspike.io.cells.metadata import typed
from goldenspike.io.cells.table import Table, split_rows, unique_names
from goldenspike.io.formats.assemble import Request, assemble

Metadata = dict[str, dict[str, list[str]]]  # column, then sample, then its values


def is_series_matrix(data: bytes) -> bool:
    return bool(
        re.search(
            rb'(?m)^"?!(Series_title"?[\t,;]|Sample_\w+"?[\t,;]|series_matrix_table_begin)', data[:20_000]
        )
    )


def is_soft(data: bytes) -> bool:
    return bool(re.search(rb"(?m)^\^(DATABASE|DATASET|SERIES|SAMPLE|PLATFORM) *=", data[:2000]))


def read_series_matrix(data: bytes, name: str, request: Request) -> AnnData:
    table, head = _marked_table(data, name, "series_matrix")
    adata = _samples_of(table, request)
    rows = [
        line.cells(table.separator) for line in lines(head) if line.text.lstrip('"').startswith("!Sample_")
    ]
    ids = next((row[1:] for row in rows if row[0] == "!Sample_geo_accession"), list(adata.obs_names))
    metadata: Metadata = defaultdict(lambda: defaultdict(list))
    spelling: dict[str, str] = {}
    for label, *cells in rows:
        if len(cells) < len(without_trailing_blanks(ids)):
            raise InputError(f"{name}: the line {label} has {len(cells)} cells for {len(ids)} samples.")
        for sample, cell in zip(ids, cells, strict=False):
            for key, value in _fields(label.removeprefix("!Sample_"), cell):
                metadata[spelling.setdefault(key.casefold(), key)][sample].append(value)
    _add_metadata(adata, metadata)
    _warn_of_other_base(head, request)
    return adata


def _fields(label: str, cell: str) -> list[tuple[str, str]]:
    """Characteristics are `key: value`, and their order can differ from sample to sample."""
    if not cell:
        return []
    if not label.startswith("characteristics") or ":" not in cell:
        return [(label, cell)]
    parts = cell.split(";")
    pairs = [part.split(":", 1) for part in (parts if all(": " in part for part in parts) else [cell])]
    channel = "_ch2" if label.endswith("ch2") else ""
    return [(key.strip() + channel, value.strip()) for key, value in pairs]


def read_gds(data: bytes, name: str, request: Request) -> AnnData:
    if b"^DATASET" not in data:
        raise InputError(
            f"{name} is a SOFT file, but not of a GDS data set. For a series, use its series matrix file."
        )
    table, head = _marked_table(data, name, "dataset")
    adata = _samples_of(table, request)
    metadata: Metadata = defaultdict(lambda: defaultdict(list))
    text = head.decode()
    for sample, description in re.findall(r"(?m)^#(GSM\d+) = (?:Value for GSM\d+: )?(.*)", text):
        metadata["description"][sample].append(description.strip())
    for subset in text.split("^SUBSET")[1:]:
        fields = {key: value.strip() for key, value in re.findall(r"(?m)^!subset_(\w+) = (.*)", subset)}
        for sample in re.findall(r"GSM\d+", fields.get("sample_id", "")):
            metadata[fields.get("type", "subset")][sample].append(fields.get("description", ""))
    _add_metadata(adata, metadata)
    _warn_of_other_base(head, request)
    return adata


def _marked_table(data: bytes, name: str, kind: str) -> tuple[Table, bytes]:
    """The table between the begin and end marks, and all that stands before it."""
    begin, end = data.find(f"!{kind}_table_begin".encode()), data.rfind(f"!{kind}_table_end".encode())
    if begin < 0 or end < begin:
        last_line = data.rstrip(b"\n").count(b"\n") + 1
        raise InputError(
            f"{name} is cut off: it ends at line {last_line:,}, before !{kind}_table_end. Get a fresh copy."
        )
    end = data.rfind(b"\n", 0, end) + 1
    following = lines(data, data.index(b"\n", begin))
    header, first_row = next(following), next(following, None)
    if first_row is None or first_row.end > end:
        raise InputError(
            f"{name}: the series holds no values, as is usual for sequencing. "
            "Look for a matrix among its supplementary files on GEO."
        )
    separator = max("\t,;", key=header.text.count)
    return split_rows(data, name, Layout(separator, header.cells(separator), header.end), end), data[:begin]


def _samples_of(table: Table, request: Request) -> AnnData:
    named = {i: name for i, name in enumerate(table.header) if i and name}
    # A full GDS file has annotation columns around its GSM columns.
    samples = {
        i: name for i, name in named.items() if "IDENTIFIER" not in table.header or name.startswith("GSM")
    }
    return assemble(table, samples, [i for i in named if i not in samples], request)


def _add_metadata(adata: AnnData, metadata: Metadata) -> None:
    columns = [
        ["; ".join(values.get(sample, [])) for sample in adata.obs_names] for values in metadata.values()
    ]
    adata.obs = typed(
        pd.DataFrame(dict(zip(unique_names(list(metadata)), columns, strict=True)), adata.obs_names)
    )


def _warn_of_other_base(head: bytes, request: Request) -> None:
    about_values = b" ".join(
        re.findall(rb"(?m)^\W*(?:Sample_data_processing|dataset_value_type).{0,4000}", head)
    )
    for scale, pattern in (("log10", rb"log[ _(-]*(base )?10"), ("ln", rb"natural log|log ?e ratio")):
        if re.search(pattern, about_values, re.IGNORECASE):
            request.notes.warn(
                f"GEO's description of the values mentions {scale}. If they are {scale}, set that scale."
            )
