"""goldenspike rma"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import goldenspike as gs
from goldenspike.cli import options as o
from goldenspike.notes import Notes, record_inputs


def rma(
    cel: Annotated[list[Path], Argument(help="CEL files, or folders or tar archives of them.")],
    cdf: Annotated[Path, Option(help="The chip's layout file.")],
    out: Annotated[Path, Option(help="The h5ad file to write.")],
    samples: Annotated[
        Path | None, Option(help="A sample sheet. Only the arrays that it lists are used.")
    ] = None,
) -> None:
    """Make log2 expression values from raw Affymetrix 3' arrays.

    \b
    Examples:
      goldenspike rma arrays/*.CEL.gz --cdf HG-U133A.CDF --out expression.h5ad
      goldenspike rma GSE1234_RAW.tar --cdf HG-U133A.CDF --samples samples.csv --out expression.h5ad
    """
    from goldenspike.io.arrays.collection import without_folders
    from goldenspike.output.h5ad import write_h5ad
    from goldenspike.qc.samples import sample_quality

    if out.suffix != ".h5ad":
        raise gs.InputError(f"--out must end in .h5ad, not {out.name!r}.")
    inputs = [*without_folders(cel), cdf, *filter(None, [samples])]
    o.refuse_overwriting(inputs, [out])
    adata = gs.pp.rma(cel, cdf, samples=samples)
    record_inputs(adata.uns, inputs)
    write_h5ad(adata, out)
    notes = Notes(warnings=sample_quality(adata).warnings).after(Notes.kept_in(adata.uns))
    o.say([*notes.lines(), f"Wrote {adata.n_obs:,} array(s) by {adata.n_vars:,} probesets to {out}"])
