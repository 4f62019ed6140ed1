"""Saving AnnData."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
from anndata import AnnData, settings
from anndata.io import write_elem

from goldenspike.support.atomic import PathLike, atomic_path


class _Forbearing(io.FileIO):
    """Keeps a failed write to itself until the end. HDF5 crashes the process if it learns of one."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        with self._noting_errors():
            while rest and not self.error:
                rest = rest[super().write(rest) :]
        return size

    def truncate(self, size: int | None = None) -> int:
        with self._noting_errors():
            return super().truncate(size)
        return size or 0

    @contextmanager
    def _noting_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.error = error


def save_h5ad(adata: AnnData, path: Path) -> None:
    if adata.isbacked:  # its matrix stays in its own file
        adata = AnnData(obs=adata.obs, var=adata.var, varm=dict(adata.varm), uns=dict(adata.uns))
    adata.strings_to_categoricals()  # as write_h5ad does: a column of text with gaps can't be stored otherwise
    if adata.raw is not None:
        adata.strings_to_categoricals(adata.raw.var)
    with _Forbearing(path, "w+") as handle:
        try:
            # Files that pandas 3 wrote hold such strings, and must be written back.
            with h5py.File(handle, "w") as file, settings.override(allow_write_nullable_strings=True):
                write_elem(file, "/", adata)
                if adata.raw is None:
                    file.pop("raw", None)
        finally:
            if handle.error:
                raise OSError(handle.error.errno, handle.error.strerror, str(path.parent)) from None


def write_h5ad(adata: AnnData, target: PathLike) -> None:
    with atomic_path(target) as partial:
        save_h5ad(adata, partial)
