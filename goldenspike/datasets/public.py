"""The public data sets, from their R files to AnnData."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import ArrayLike

from goldenspike.io import read
from goldenspike.io.tables.r_values import frame, load_r_objects, matrix, texts, vector
from goldenspike.remote.fetch import locate


def golden_spike() -> AnnData:
    """The Golden Spike arrays: three control and three spike arrays by 14,010 probesets, not logged.

    This is processed set "10a" of Choe, Boutros, Michelson, Church and Halfon (2005). `var["truth"]`
    marks the 1,331 probesets spiked above 1; the unchanged, empty and mixed ones count as null.

    Examples:
        >>> gs.datasets.golden_spike().shape
        (6, 14010)
    """
    return _read_golden_spike(*locate("golden-spike"))


def _read_golden_spike(expression: Path, mapping: Path) -> AnnData:
    values = matrix(load_r_objects(expression)["expr.norm"])
    fold_change = np.asarray(vector(load_r_objects(mapping)["mapping.unique"]), dtype=float).ravel()
    adata = spike_in(values, ["control"] * 3 + ["spike"] * 3, fold_change > 1)
    adata.var["fold_change"] = fold_change
    return adata


def latin_square() -> AnnData:
    """Affymetrix's Latin square on HG-U95A: 12 arrays (A) against 12 (B), by 12,626 probesets, in log2.

    `var["truth"]` marks 16 probesets: the 14 that were spiked by design, and 33818_at and 546_at.

    Examples:
        >>> gs.datasets.latin_square().shape
        (24, 12626)
    """
    return _read_latin_square(*locate("latin-square"))


def _read_latin_square(path: Path) -> AnnData:
    objects = load_r_objects(path)
    values = matrix(objects["affySpikeIn"])
    spiked = [*texts(objects["spikedgene"], "names"), "33818_at", "546_at"]
    condition = np.where(vector(objects["affySpikeIn.L"]) == 0, "A", "B").tolist()
    return spike_in(values, condition, values.index.isin(spiked))


def ups1() -> AnnData:
    """UPS1 proteins in yeast (Giai Gianetto et al. 2016): three runs (A) against three (B), in log2.

    `var["truth"]` marks the 46 human proteins, whose amount differs between the two.

    Examples:
        >>> int(gs.datasets.ups1().var["truth"].sum())
        46
    """
    return _read_ups1(*locate("ups1"))


def _read_ups1(path: Path) -> AnnData:
    table = frame(load_r_objects(path)["LFQRatio25"]).set_index("Majority.protein.IDs")
    return spike_in(table.iloc[:, :6], ["A"] * 3 + ["B"] * 3, table["Organism"] == "human")


def leukaemia() -> AnnData:
    """128 patients with acute lymphoblastic leukaemia (Chiaretti et al. 2004), by 12,625 probesets, in log2.

    It has no known truth. `obs["BT"]` is the cell type and stage, and `obs["mol.biol"]` the translocation.

    Examples:
        >>> gs.datasets.leukaemia().shape
        (128, 12625)
    """
    return read(*locate("leukaemia"))


def spike_in(values: pd.DataFrame, condition: list[str], truth: ArrayLike) -> AnnData:
    """AnnData from a table of features by samples."""
    return AnnData(
        values.to_numpy(dtype=np.float64).T.copy(),
        obs=pd.DataFrame({"condition": pd.Categorical(condition)}, index=list(map(str, values.columns))),
        var=pd.DataFrame({"truth": np.asarray(truth, dtype=bool)}, index=list(map(str, values.index))),
    )


# Each takes the files of its data set, in the order of data/sources.tsv.
READERS: dict[str, Callable[..., AnnData]] = {
    "golden-spike": _read_golden_spike,
    "latin-square": _read_latin_square,
    "ups1": _read_ups1,
}
