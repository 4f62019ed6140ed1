"""goldenspike preprocess, and goldenspike rma"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import goldenspike as gs
from goldenspike.cli import options as o
from goldenspike.notes import Notes, record_inputs

if TYPE_CHECKING:
    from anndata import AnnData

Out = Annotated[Path, Option(help="The h5ad file to write.")]
AFFYMETRIX: dict[str, tuple[Any, Any]] = {
    "samples": o.option(Path, "A sample sheet or targets file. Only the arrays that it lists are used."),
    "platform": o.READING["platform"],
    "cdf": o.option(Path, "The chip's CDF file or Bioconductor cdf package. Default: download the package."),
    "pgf": o.option(Path, "For Gene ST, Exon and Clariom arrays: the PGF file."),
    "clf": o.option(Path, "Its CLF file."),
    "mps": o.option(Path, "Its MPS file, to summarise by transcript cluster."),
}
OTHERS: dict[str, tuple[Any, Any]] = {
    "average_probes": o.flag("--average-probes", "For GenePix and Agilent: average the spots of each probe."),
    "controls": o.option(Path, "For Illumina: the control probe profile."),
    "detected_in": o.option(int, "For Illumina: keep the probes detected at p < 0.05 in this many samples."),
}


@o.taking(AFFYMETRIX, OTHERS)
def preprocess(
    files: Annotated[
        list[Path], Argument(help="Raw files, folders or tar archives of them, or a GSE accession.")
    ],
    out: Out,
    **given: Any,
) -> None:
    """Make normalised values from raw Affymetrix, Agilent, GenePix or Illumina files.

    \b
    Examples:
      goldenspike preprocess scans --samples targets.txt --out expression.h5ad
      goldenspike preprocess arrays --pgf chip.pgf --clf chip.clf --mps chip.mps --out expression.h5ad
      goldenspike preprocess GSE1234_non-normalized.txt.gz --detected-in 3 --out expression.h5ad
    """
    from goldenspike.jobs.raw import from_raw

    _write(lambda: from_raw(files, given), files, given, out)


@o.taking(AFFYMETRIX)
def rma(
    cel: Annotated[
        list[Path], Argument(help="CEL files, folders or tar archives of them, or a GSE accession.")
    ],
    out: Out,
    **given: Any,
) -> None:
    """Make log2 expression values from raw Affymetrix arrays.

    \b
    Examples:
      goldenspike rma arrays/*.CEL.gz --cdf HG-U133A.CDF --out expression.h5ad
      goldenspike rma GSE1234 --out expression.h5ad
    """
    _write(lambda: gs.pp.rma(cel, **given), cel, given, out)


def _write(make: Callable[[], "AnnData"], files: list[Path], given: dict[str, Any], out: Path) -> None:
    from goldenspike.jobs.raw import files_in
    from goldenspike.output.h5ad import write_h5ad
    from goldenspike.qc.samples import sample_quality

    if out.suffix != ".h5ad":
        raise gs.InputError(f"--out must end in .h5ad, not {out.name!r}.")
    others = [each for each in given.values() if isinstance(each, Path)]
    o.refuse_overwriting([*files, *others], [out])
    adata = make()
    record_inputs(adata.uns, [*files_in(files), *others])
    write_h5ad(adata, out)
    notes = Notes(warnings=sample_quality(adata).warnings).after(Notes.kept_in(adata.uns))
    features = "probesets" if "chip_type" in adata.uns else "features"
    o.say([*notes.lines(), f"Wrote {adata.n_obs:,} array(s) by {adata.n_vars:,} {features} to {out}"])
