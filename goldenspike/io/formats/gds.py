"""GEO's curated data sets, in SOFT."""

import re

from anndata import AnnData

from goldenspike.io.formats import geo
from goldenspike.io.formats.assemble import Format, Request
from goldenspike.io.tables.document import Document
from goldenspike.notes import Notes
from goldenspike.remote.geo import choose_platform


def is_gds(document: Document) -> bool:
    return bool(re.search(rb"(?m)^\^DATASET *=", document.text_head[:2000]))


def read(document: Document, request: Request) -> AnnData:
    adata, head = geo.read_values(document.text, document.name, "dataset", request)
    fields: geo.Fields = {sample: [] for sample in adata.obs_names}
    text = head.decode()
    for sample, description in re.findall(r"(?m)^#(GSM\d+) = (?:Value for GSM\d+: )?(.*)", text):
        fields.get(sample, []).append(("description", description.strip()))
    for subset in text.split("^SUBSET")[1:]:
        about = {key: value.strip() for key, value in re.findall(r"(?m)^!subset_(\w+) = (.*)", subset)}
        for sample in re.findall(r"GSM\d+", about.get("sample_id", "")):
            fields.get(sample, []).append((about.get("type", "subset"), about.get("description", "")))
    adata.obs = geo.sample_table(fields).reindex(adata.obs_names)
    if platform := re.search(r"(?m)^!dataset_platform = (GPL\d+)", text):
        adata.uns["platform"] = choose_platform(document.name, [platform[1]], request.platform)
    return adata


FORMAT = Format(
    is_gds, read, ("platform",), sample_table=lambda document: read(document, Request(Notes())).obs
)
