"""A raw CEL file, which is recognised only to say where it belongs."""

from anndata import AnnData

from goldenspike.errors import InputError
from goldenspike.io.arrays.cel import is_cel
from goldenspike.io.cells.document import Document
from goldenspike.io.formats.assemble import Format, Request


def refuse(document: Document, request: Request) -> AnnData:
    raise InputError(
        f"{document.name} is a raw CEL file, not a matrix. Make one with goldenspike rma (gs.pp.rma)."
    )


FORMAT = Format(lambda document: is_cel(document.data), refuse)
