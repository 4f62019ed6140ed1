"""AnnData's own files."""

from anndata import AnnData, read_h5ad

from goldenspike.errors import InputError
from goldenspike.io.formats.assemble import Format, Request
from goldenspike.io.tables.document import Document, refuse_unused
from goldenspike.io.tables.raw import read_bytes
from goldenspike.notes import Notes


def is_h5ad(document: Document) -> bool:
    return read_bytes(document.path, 4) == b"\x89HDF"


def read(document: Document, request: Request) -> AnnData:
    refuse_unused(document.name, sheet=document.sheet)
    try:
        adata = read_h5ad(document.path, backed="r" if request.backed else None)
    except MemoryError:
        raise
    except Exception as error:  # h5py and anndata raise many kinds
        if "No read method registered" in str(error):
            raise InputError(
                f"{document.name} was written by a newer anndata. Upgrade anndata to read it."
            ) from None
        raise InputError(f"{document.name} is cut off, damaged, or HDF5 but not h5ad ({error}).") from None
    if 0 in adata.shape:
        raise InputError(f"{document.name} holds no values: its shape is {adata.shape}.")
    return adata


FORMAT = Format(
    is_h5ad, read, ("backed",), lambda document: read(document, Request(Notes(), backed=True)).obs
)
