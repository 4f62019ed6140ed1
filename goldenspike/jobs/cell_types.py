"""The same contrasts in each cell type of a study whose cells have been summed."""

from collections.abc import Callable, Mapping

import numpy as np
from anndata import AnnData

from clat.errors import ClatError
from goldenspike.errors import InputError, listing
from goldenspike.jobs.request import ContrastRequest
from goldenspike.notes import Notes
from goldenspike.options import Preparing
from goldenspike.record.layout import add_notes
from goldenspike.record.provenance import Provenance
from goldenspike.stats.design.labels import labels_of
from goldenspike.support.progress import track

Analyse = Callable[[AnnData, Mapping[str, ContrastRequest], Preparing], None]
_FEWEST_SUBJECTS = 2  # in a group


def analyse_each_type(
    adata: AnnData, contrasts: Mapping[str, ContrastRequest], analyse: Analyse
) -> list[str]:
    """Returns the keys that were stored. A type that can't be tested is named in each one's notes."""
    about = Provenance.of(adata)
    within = str(about.within)
    labels = labels_of(adata.obs[within], Notes())
    types = list(map(str, about.cell_types))
    keys: list[str] = []
    skipped = Notes()
    for label in track(types, "Testing the cell types", len(types)):
        for name, request in contrasts.items():
            title = label if len(contrasts) == 1 else f"{label}: {name}"
            key = _free_key(title, [*keys, *adata.uns, *adata.varm])
            try:
                _require_subjects(adata, labels == label, request)
                analyse(adata, {key: request}, Preparing(cell_type=(within, label)))
                keys.append(key)
            except (InputError, ClatError) as error:
                skipped.say("type-skipped", f"{title!r} was skipped. {error}", title=title, reason=str(error))
    if not keys:
        raise InputError(f"No level of {within!r} could be tested. {' '.join(skipped.texts('note')[:3])}")
    for key in keys:
        add_notes(adata, key, skipped)
    return keys


def _free_key(title: str, taken: list[str]) -> str:
    """h5ad can't store a slash in a name."""
    key = title.replace("/", "_")
    return _free_key(f"{key}_", taken) if key in taken else key


def _require_subjects(adata: AnnData, is_of_type: np.ndarray, request: ContrastRequest) -> None:
    """A mistyped label is left to the analysis, which offers the nearest real one."""
    comparing = request.comparing
    if not is_of_type.any():
        raise InputError("No subject has enough cells of it.")
    if comparing.groupby not in adata.obs:
        return
    groups = labels_of(adata.obs[comparing.groupby], Notes())
    for side in (comparing.group, comparing.reference):
        labels = np.atleast_1d(np.array(side, dtype=str))
        is_on_side = np.isin(groups, labels)
        if is_on_side.any() and (n := np.count_nonzero(is_on_side & is_of_type)) < _FEWEST_SUBJECTS:
            raise InputError(
                f"Only {n} subject(s) of {listing(labels)} have enough cells of it, and a test needs two."
            )
