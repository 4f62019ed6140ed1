"""From CEL files to expression values."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData

from clat import FitError
from clat.arrays import Floats
from goldenspike.atomic import PathLike
from goldenspike.errors import InputError, listing
from goldenspike.io.arrays import chips
from goldenspike.io.arrays.cdf import Cdf, read_cdf
from goldenspike.io.arrays.cel import Cel, parse_cel
from goldenspike.io.arrays.collection import Source, cel_sources
from goldenspike.io.reader import read_sample_sheet
from goldenspike.io.sheets.join import join_sheet
from goldenspike.notes import Notes
from goldenspike.pp.background import correct_background
from goldenspike.pp.median_polish import summarise_probesets
from goldenspike.pp.quantile import normalize_rows
from goldenspike.progress import track


def rma(
    cel_paths: PathLike | Iterable[PathLike], cdf: PathLike, *, samples: PathLike | pd.DataFrame | None = None
) -> AnnData:
    """Robust multi-array average: background correction, quantile normalisation, and median polish.

    It uses the perfect-match probes of 3' expression arrays. Reference: Irizarry et al. (2003), Biostatistics 4.

    Args:
        cel_paths: CEL files of one chip type, or folders or tar archives of them.
        cdf: The chip's layout, as a text or binary CDF file.
        samples: A sample sheet, as in `gs.read`. Only the arrays that it lists are read and normalised.

    Returns:
        Log2 expression, with a row for each file, by its name, and the probesets in the order of their names.
    """
    paths = [cel_paths] if isinstance(cel_paths, str | os.PathLike) else cel_paths
    notes = Notes()
    with cel_sources(Path(path).expanduser() for path in paths) as sources:
        obs = _choose_arrays([name for name, _ in sources], samples, notes)
        chosen = [source for source in sources if source[0] in obs.index]
        layout, chip_type, probes = _read_probes(chosen, Path(cdf).expanduser(), notes)
    for (name, _), row in track(zip(chosen, probes, strict=True), "Correcting the background", len(chosen)):
        try:
            row[:] = correct_background(row)
        except FitError as error:
            raise InputError(f"The background of {name} can't be estimated: {error}. Leave it out.") from None
    normalize_rows(probes)
    expression = summarise_probesets(np.log2(probes, out=probes), layout.sizes)

    order = np.argsort(layout.probesets, kind="stable")
    var = pd.DataFrame(
        {"n_probes": layout.sizes[order]}, index=pd.Index(layout.probesets[order], dtype=object)
    )
    adata = AnnData(expression[:, order], obs=obs, var=var, uns={"chip_type": chip_type})
    notes.steps.append(
        f"Expression values were computed from {len(chosen)} {chip_type} array(s) by RMA (Irizarry et al. 2003), "
        f"with the layout {Path(cdf).name}."
    )
    notes.keep_in(adata.uns)
    notes.announce()
    return adata


def _choose_arrays(names: list[str], samples: PathLike | pd.DataFrame | None, notes: Notes) -> pd.DataFrame:
    if not names:
        raise InputError("No CEL files were given.")
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"More than one CEL file is called {listing(repeated)}. Give each its own name.")
    arrays = AnnData(obs=pd.DataFrame(index=pd.Index(names, dtype=object)))
    return (
        arrays if samples is None else join_sheet(arrays, read_sample_sheet(samples, notes), notes)
    ).obs.copy()


def _read_probes(sources: list[Source], cdf: Path, notes: Notes) -> tuple[Cdf, str, Floats]:
    first_name, load = sources[0]
    first = parse_cel(load(), first_name)
    if chips.is_whole_transcript(first.chip_type):
        raise InputError(f"{first_name} is a {first.chip_type} array. {chips.OTHER_LAYOUTS}")
    layout = read_cdf(cdf, notes)
    _check_layout(layout, cdf.name, first, first_name, notes)
    probes, seen = np.empty((len(sources), layout.cells.size)), dict[bytes, str]()
    for row, (name, load) in track(zip(probes, sources, strict=True), "Reading the arrays", len(sources)):
        cel = first if name == first_name else parse_cel(load(), name)
        if _chip(cel) != _chip(first):
            raise InputError(
                f"The chip types are mixed: {name} is {_chip(cel)}, but {first_name} is {_chip(first)}. "
                "Process each type apart."
            )
        row[:] = cel.intensity[layout.cells]
        if (twin := seen.setdefault(hashlib.sha256(row.data).digest(), name)) != name:
            notes.warn(f"{name} and {twin} hold the same intensities: they are copies, not replicates.")
    return layout, first.chip_type, probes


def _chip(file: Cel | Cdf) -> str:
    return f"{file.chip_type or 'a chip'} ({file.rows} by {file.cols} cells)"


def _check_layout(layout: Cdf, layout_name: str, cel: Cel, cel_name: str, notes: Notes) -> None:
    """Different chips can have the same size. A binary CDF holds no chip type, so its file name has to do."""
    claim = layout.chip_type or layout_name
    fits = chips.is_layout_for(claim, cel.chip_type)
    contradicts = not fits and cel.chip_type and (layout.chip_type or chips.names_a_chip(layout_name))
    if contradicts or (layout.rows, layout.cols) != (cel.rows, cel.cols):
        raise InputError(
            f"{layout_name} is for another chip: {_chip(layout)}, while {cel_name} is {_chip(cel)}. "
            "Use the CDF of the arrays' own chip type."
        )
    if not fits:
        notes.warn(
            f"{layout_name} has the size of {_chip(cel)}, but nothing in the files confirms that it is for this chip. "
            "Another chip's layout gives meaningless values. A binary CDF is recognised by its file name."
        )
