"""From CEL files to expression values."""

import hashlib
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData

from clat.arrays import Floats
from goldenspike.errors import InputError
from goldenspike.io.arrays import chips
from goldenspike.io.arrays.cdf import Cdf, read_cdf
from goldenspike.io.arrays.cdf_package import is_package, obtain_package, read_package
from goldenspike.io.arrays.cel import Cel, parse_cel
from goldenspike.io.arrays.collection import CEL, Source
from goldenspike.io.arrays.pgf import read_pgf
from goldenspike.notes import Notes
from goldenspike.pp.arrays import Job, Paths, Samples, correcting, log_quantiles
from goldenspike.pp.background import correct_background
from goldenspike.pp.median_polish import summarise_probesets
from goldenspike.pp.quantile import normalize_rows
from goldenspike.record.provenance import record_inputs
from goldenspike.support.atomic import PathLike
from goldenspike.support.progress import track
from goldenspike.support.threads import in_batches, in_threads, n_threads


def rma(
    cel_paths: Paths,
    cdf: PathLike | None = None,
    *,
    samples: Samples = None,
    pgf: PathLike | None = None,
    clf: PathLike | None = None,
    mps: PathLike | None = None,
    platform: str | None = None,
) -> AnnData:
    """Robust multi-array average: background correction, quantile normalisation, and median polish.

    It uses the perfect-match probes. Reference: Irizarry et al. (2003), Biostatistics 4.

    Args:
        cel_paths: CEL files of one chip type, folders or tar archives of them, or a GSE accession.
        cdf: The chip's layout: a CDF file, or a Bioconductor cdf package as its archive, folder or .rda file. With
            no layout, the chip's package is downloaded.
        samples: A sample sheet, as in `gs.read`. Only the arrays that it lists are read and normalised.
        pgf, clf, mps: In place of `cdf`, for Gene ST, Exon and Clariom arrays. `mps` groups by transcript cluster.
        platform: Which to take, of a GEO series on several.

    Returns:
        Log2 expression, with a row for each file, by its name, and the probesets in the order of their names.

    Examples:
        >>> gs.pp.rma("arrays", "Sim1.CDF", samples="samples.csv").shape
        (6, 210)
    """
    files = {
        kind: Path(path).expanduser()
        for kind, path in {"cdf": cdf, "pgf": pgf, "clf": clf, "mps": mps}.items()
        if path
    }
    if set(files) - {"mps"} != {"pgf", "clf"} and set(files) - {"cdf"}:
        raise InputError("Give either a cdf, or a pgf with its clf and perhaps an mps.")
    job = Job.of(cel_paths, samples, platform)
    with job.chosen(CEL) as (chosen, obs):
        layout, chip_type, probes = _read_probes(chosen, files, job.notes)
    before = log_quantiles(probes)

    def correct(array: int) -> None:
        with correcting(obs.index[array]):
            probes[array] = correct_background(probes[array])

    in_threads(correct, range(len(obs)), "Correcting the background")
    normalize_rows(probes)
    expression = summarise_probesets(np.log2(probes, out=probes), layout.sizes)

    order = np.argsort(layout.probesets, kind="stable")
    var = pd.DataFrame(
        {"n_probes": layout.sizes[order]}, index=pd.Index(layout.probesets[order], dtype=object)
    )
    if layout.probeset_names is not None:
        var["probeset_name"] = layout.probeset_names[order]
    adata = AnnData(expression[:, order], obs=obs, var=var, uns={"chip_type": chip_type})
    record_inputs(adata, files.values())
    step = (
        f"Expression values were computed from {len(obs)} {chip_type} array(s) by RMA (Irizarry et al. 2003), "
        f"with the layout {', '.join(path.name for path in files.values())}."
    )
    return job.finish(adata, before, step)


def _read_layout(files: dict[str, Path], first: Cel, first_name: str, notes: Notes) -> Cdf:
    """A layout that has to be fetched is added to `files`."""
    if not files:
        if chips.is_whole_transcript(first.chip_type):
            raise InputError(f"{first_name} is a {first.chip_type} array. {chips.OTHER_LAYOUTS}")
        if not first.chip_type:
            raise InputError(f"{first_name} doesn't say what chip it is. Give its layout with `cdf=`.")
        files["cdf"] = obtain_package(first.chip_type)
    if "pgf" in files:
        layout = read_pgf(files["pgf"], files["clf"], files.get("mps"), first.chip_type, notes)
    else:
        layout = read_package(files["cdf"]) if is_package(files["cdf"]) else read_cdf(files["cdf"], notes)
    _check_layout(layout, files.get("cdf", files.get("clf", Path())).name, first, first_name, notes)
    return layout


def _read_probes(sources: list[Source], files: dict[str, Path], notes: Notes) -> tuple[Cdf, str, Floats]:
    first_name, load = sources[0]
    first = parse_cel(load(), first_name)
    layout = _read_layout(files, first, first_name, notes)
    probes = np.empty((len(sources), layout.cells.size))

    def fill(loaded: tuple[Floats, str, bytes]) -> bytes:
        """Returns the row's checksum."""
        row, name, data = loaded
        cel = first if name == first_name else parse_cel(data, name)
        if _chip(cel) != _chip(first):
            raise InputError(
                f"The chip types are mixed: {name} is {_chip(cel)}, but {first_name} is {_chip(first)}. "
                "Process each type apart."
            )
        row[:] = cel.intensity[layout.cells]
        return hashlib.sha256(row.data).digest()

    # Only the parsing is shared among threads: an archive's files have to be loaded in their order.
    files_in_turn = ((row, name, load()) for row, (name, load) in zip(probes, sources, strict=True))
    checksums = in_batches(fill, track(files_in_turn, "Reading the arrays", len(sources)), n_threads())
    seen: dict[bytes, str] = {}
    for (name, _), checksum in zip(sources, checksums, strict=True):
        if (twin := seen.setdefault(checksum, name)) != name:
            notes.warn(
                "copied-array",
                f"{name} and {twin} hold the same intensities: they are copies, not replicates.",
            )
    return layout, first.chip_type, probes


def _chip(file: Cel | Cdf) -> str:
    name = file.chip_type or getattr(file, "package", "") or "a chip"
    return f"{name} ({file.rows} by {file.cols} cells)" if file.rows else name


def _check_layout(layout: Cdf, layout_name: str, cel: Cel, cel_name: str, notes: Notes) -> None:
    """Different chips can have the same size. A binary CDF holds no chip type, so its file name has to do."""
    claim = layout.chip_type or layout.package or layout_name
    fits = (chips.is_package_for if layout.package else chips.is_layout_for)(claim, cel.chip_type)
    contradicts = not fits and cel.chip_type and (layout.chip_type or chips.names_a_chip(claim))
    # A package that gives no size must at least reach to the array's last rows.
    same_size = (layout.rows, layout.cols) == (cel.rows, cel.cols) or (
        not layout.rows and (fits or layout.cells.max() > 0.8 * cel.intensity.size)
    )
    if contradicts or not same_size or layout.cells.max(initial=0) >= cel.intensity.size:
        advice = (
            chips.OTHER_LAYOUTS
            if chips.is_whole_transcript(cel.chip_type)
            else "Use the CDF of the arrays' own chip type."
        )
        raise InputError(
            f"{layout_name} is for another chip: {_chip(layout)}, while {cel_name} is {_chip(cel)}. {advice}"
        )
    if not fits:
        notes.warn(
            "layout-unconfirmed",
            f"{layout_name} has the size of {_chip(cel)}, but nothing in the files confirms that it is for this chip. "
            "Another chip's layout gives meaningless values. A binary CDF is recognised by its file name.",
        )
