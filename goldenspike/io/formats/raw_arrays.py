"""Raw array files, which are recognised only to say where they belong."""

from anndata import AnnData

from goldenspike.errors import InputError
from goldenspike.io.arrays.cel import is_cel
from goldenspike.io.arrays.scanner import is_scan
from goldenspike.io.formats.assemble import Format, Request
from goldenspike.io.tables.document import Document


def refuse(document: Document, request: Request) -> AnnData:
    way = "rma (gs.pp.rma)" if is_cel(document.data_head) else "preprocess (gs.pp.scanner_arrays)"
    raise InputError(f"{document.name} is a raw array file, not a matrix. Make one with goldenspike {way}.")


FORMAT = Format(lambda document: is_cel(document.data_head) or is_scan(document.data_head), refuse)
