"""The jobs that work on a data set as AnnData."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData, read_h5ad

from clat.arrays import Bools
from goldenspike.atomic import atomic_path
from goldenspike.datasets import public, simulated_spike_in
from goldenspike.errors import InputError, listing
from goldenspike.io import read
from goldenspike.jobs.analysis import analyse, preprocess
from goldenspike.jobs.raw import from_raw
from goldenspike.notes import record_inputs
from goldenspike.output import write_outputs
from goldenspike.output.h5ad import write_h5ad
from goldenspike.tl.covariate import feature_covariate


def prepare(origin: dict[str, Any], files: Sequence[str], untracked: Iterable[str], target: str) -> None:
    if "matrix" in origin:
        adata = read(origin["matrix"], origin.get("samples"), **origin.get("read", {}))
    elif given := origin.get("raw", origin.get("cel")):
        adata = from_raw([Path(each) for each in ([given] if isinstance(given, str) else given)], origin)
    elif origin["source"] == "simulated":
        adata = simulated_spike_in(**origin.get("simulation", {}))
    else:
        adata = public.READERS[origin["source"]](*map(Path, files))
    preprocess(adata, origin)
    record_inputs(adata.uns, [*files, *untracked])
    write_h5ad(adata, target)


def _analyse(prepared: str, contrasts: dict[str, dict[str, Any]]) -> AnnData:
    adata = read_h5ad(prepared)
    analyse(adata, contrasts)
    return adata


def report(prepared: str, contrasts: dict[str, dict[str, Any]], targets: Sequence[str]) -> None:
    paths = list(map(Path, targets))
    write_outputs(
        _analyse(prepared, contrasts), paths[0].parent, list(contrasts), [path.name for path in paths]
    )[1].announce()


def write_statistics(
    prepared: str, options: dict[str, Any], truth: str, covariate: str | bool | None, target: str
) -> None:
    """What the methods and the scoring need, in a file that numpy alone can read."""
    adata = _analyse(prepared, {"de": options})
    table = adata.varm["de"]
    arrays: dict[str, Any] = {"z": table["z"], "truth": _truth(adata.var, truth)}
    if "F" in table:
        raise InputError(
            "Scoring against a truth needs a contrast with a sign, not an F. Compare two levels."
        )
    if covariate is not False:
        arrays["covariate"] = feature_covariate(covariate, table, adata.var)[1]
    with atomic_path(target) as partial:
        np.savez(partial, **arrays)


def _truth(var: pd.DataFrame, column: str) -> Bools:
    if column not in var:
        raise InputError(f"There is no truth column {column!r}. The annotation columns are: {listing(var)}.")
    text = var[column].astype(str).str.casefold()
    signal, null = text.isin(["true", "1", "1.0", "yes"]), text.isin(["false", "0", "0.0", "no"])
    if not (signal | null).all():
        others = listing(text[~(signal | null)].unique())
        raise InputError(f"The truth column {column!r} must hold true/false, yes/no or 1/0, not {others}.")
    return signal.to_numpy(dtype=bool)


def collect_calls(prepared: str, calls: Sequence[str], target: str) -> None:
    """Add to `varm`, for each contrast, a table of z and of every method's calls at every level."""
    adata = read_h5ad(prepared)
    for file in map(Path, calls):
        contrast, method = file.parents[1].name, file.stem
        if contrast not in adata.varm:
            z = np.load(file.parents[1] / "statistics.npz")["z"]
            adata.varm[contrast] = pd.DataFrame({"z": z}, index=adata.var_names)
        saved = np.load(file)
        for level, rejected in zip(saved.get("levels", []), saved.get("rejected", []), strict=True):
            adata.varm[contrast][f"{method}_{level:g}"] = rejected
    write_h5ad(adata, target)
