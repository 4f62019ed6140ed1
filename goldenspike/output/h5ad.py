"""Saving AnnData."""

import io
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from anndata import AnnData
from anndata.experimental import write_dispatched
from anndata.io import write_elem

from goldenspike.support.atomic import PathLike, atomic_path


class _FailSafeFile(io.RawIOBase):
    """A file that goes on in memory once a write has failed, and keeps the error for the end.

    HDF5 crashes the process if a write fails, and also if it reads back anything but what it wrote.
    """

    def __init__(self, path: Path) -> None:
        self._file: io.FileIO | io.BytesIO = io.FileIO(path, "w+")
        self.error: OSError | None = None

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        return self._file.readinto(buffer) or 0

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        while rest:
            try:
                rest = rest[self._file.write(rest) :]
            except OSError as error:
                self._move_to_memory(error)
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return self._file.truncate(size)
        except OSError as error:
            self._move_to_memory(error)
            return self._file.truncate(size)

    def close(self) -> None:
        self._file.close()
        super().close()

    def _move_to_memory(self, error: OSError) -> None:
        self.error = error
        position = self._file.tell()
        self._file.seek(0)
        with self._file as on_disk:
            self._file = io.BytesIO(on_disk.read())
        self._file.seek(position)


def _is_mixed_column(element: Any) -> bool:
    """Of numbers and text, as where studies were merged. HDF5 can't store that."""
    is_of_objects = isinstance(element, np.ndarray) and element.dtype == object and element.ndim == 1
    return is_of_objects and pd.api.types.infer_dtype(element, skipna=False) not in ("string", "empty")


def _write_element(write: Any, group: Any, name: str, element: Any, *, dataset_kwargs: Any, **_: Any) -> None:
    """pandas' own strings go as plain ones. anndata writes them only under a setting that is the whole process's."""
    if isinstance(getattr(element, "dtype", None), pd.StringDtype):
        plain = (
            pd.Categorical(element.astype(object)) if element.isna().any() else element.to_numpy(dtype=object)
        )
        write_elem(group, name, plain, dataset_kwargs=dataset_kwargs)
    elif _is_mixed_column(element):
        labels = pd.Series(element).astype(str).where(pd.notna(element))
        write_elem(group, name, pd.Categorical(labels.astype(object)), dataset_kwargs=dataset_kwargs)
    else:
        write(group, name, element, dataset_kwargs=dataset_kwargs)


def save_h5ad(adata: AnnData, path: Path) -> None:
    if adata.isbacked:  # its matrix stays in its own file
        adata = AnnData(obs=adata.obs, var=adata.var, varm=dict(adata.varm), uns=dict(adata.uns))
    adata.strings_to_categoricals()  # as write_h5ad does: a column of text with gaps can't be stored otherwise
    if adata.raw is not None:
        adata.strings_to_categoricals(adata.raw.var)
    with _FailSafeFile(path) as handle:
        try:
            with h5py.File(handle, "w") as file:
                write_dispatched(file, "/", adata, _write_element)
                if adata.raw is None:
                    file.pop("raw", None)
        finally:
            if handle.error:
                raise OSError(handle.error.errno, handle.error.strerror, str(path.parent)) from None


def write_h5ad(adata: AnnData, target: PathLike) -> None:
    with atomic_path(target) as partial:
        save_h5ad(adata, partial)
