"""Plots of the gene sets that are stored with an analysis."""

import textwrap

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes

from goldenspike.errors import InputError, listing
from goldenspike.pl.style import DOWN, INK, NEUTRAL, UP, plain, prepare
from goldenspike.record.analysis import Analysis
from goldenspike.record.current import current
from goldenspike.record.parts import SetResults
from goldenspike.stats.sets.gsea import running_sum


def _with_sets(adata: AnnData, key: str) -> tuple[Analysis, SetResults]:
    analysis = current(adata, key)
    if not analysis.sets:
        raise InputError(f"The analysis {key!r} has no gene sets: run gs.tl.gene_sets first.")
    return analysis, analysis.sets


def _chosen(sets: SetResults, name: str | None) -> str:
    if name is not None and name not in sets.table.index:
        raise InputError(f"No set is called {name!r}. The first are: {listing(sets.table.index, 5)}.")
    return sets.table.index[0] if name is None else name


def _short(name: str) -> str:
    return plain(
        textwrap.shorten(
            name.removeprefix("HALLMARK_").partition("%")[0].replace("_", " "), 42, placeholder="…"
        )
    )


def dotplot(adata: AnnData, *, key: str = "de", n_sets: int = 15, ax: Axes | None = None) -> Axes:
    """The top gene sets. A mark's area follows the set's size, and its shape and colour the direction.

    Args:
        adata: Samples by features.
        key: The name of the stored analysis.
        n_sets: How many to show.
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> adata = gs.datasets.simulated_spike_in(1000)
        >>> table = gs.tl.differential_expression(adata, "condition", group="spike", reference="control")
        >>> sets = gs.tl.gene_sets(adata, {"raised": adata.var_names[adata.var["truth"]]})
        >>> ax = gs.pl.dotplot(adata)
    """
    (analysis, sets) = _with_sets(adata, key)
    ax = prepare(ax)
    table = sets.table[:n_sets]
    height = -np.log10(table["padj"].clip(1e-300))
    area = 15 + 135 * table["size"] / table["size"].max()
    for direction, colour, marker in (("up", UP, "^"), ("down", DOWN, "v")):
        shown = (table["direction"] == direction).to_numpy()
        ax.scatter(
            height[shown], np.flatnonzero(shown), area[shown], colour, marker=marker, label=direction.title()
        )
    ax.axvline(-np.log10(analysis.params.q), color=INK, linestyle="--", linewidth=0.7)
    ax.set_yticks(
        range(len(table)),
        [f"{_short(name)} ({size})" for name, size in table["size"].items()],
        fontsize="x-small",
    )
    ax.set(xlabel="\N{MINUS SIGN}log10 adjusted p", ylim=(len(table) - 0.3, -0.7), xlim=(0, None))
    ax.grid(axis="y", color=NEUTRAL, linewidth=0.3)
    ax.legend(frameon=False, fontsize="small", ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))
    return ax


def barcode(adata: AnnData, name: str | None = None, *, key: str = "de", ax: Axes | None = None) -> Axes:
    """Where a set's genes fall among all genes, ranked by z, and how dense they are there. Default: the top set.

    Args:
        adata: Samples by features.
        name: The set.
        key: The name of the stored analysis.
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> adata = gs.datasets.simulated_spike_in(1000)
        >>> table = gs.tl.differential_expression(adata, "condition", group="spike", reference="control")
        >>> sets = gs.tl.gene_sets(adata, {"raised": adata.var_names[adata.var["truth"]]})
        >>> ax = gs.pl.barcode(adata)
    """
    (analysis, sets) = _with_sets(adata, key)
    ax = prepare(ax)
    table = sets.table
    name = _chosen(sets, name)
    z = analysis.table["z"].to_numpy()
    row = table.loc[name]
    every = np.sort(z[adata.var_names.isin(sets.features)])
    own = z[sets.members_among(adata.var_names)[table.index.get_loc(name)]]
    ranks = (every.searchsorted(own) + 0.5) / every.size
    x = np.linspace(0, 1, 200)
    kernel = np.exp(-0.5 * ((x[:, None] - x) / 0.06) ** 2)
    density = np.exp(-0.5 * ((x[:, None] - ranks) / 0.06) ** 2).mean(axis=1) / kernel.mean(axis=1)
    ax.plot(x, density, color=INK)
    ax.axhline(1, color=NEUTRAL, linestyle="--")
    ax.vlines(
        ranks,
        -0.25 * density.max(),
        -0.03 * density.max(),
        np.where(own > 0, UP, DOWN).tolist(),
        linewidth=0.7,
    )
    ax.set_yticks([tick for tick in ax.get_yticks() if 0 <= tick <= 1.1 * density.max()])
    ax.set_xticks([0, 0.5, 1], ["Most lowered", "Genes, ranked by z", "Most raised"])
    ax.set(
        ylabel="Density, relative to all genes",
        title=f"{_short(name)}: {row['direction']}, padj {row['padj']:.2g}",
    )
    return ax


def enrichment(adata: AnnData, name: str | None = None, *, key: str = "de", ax: Axes | None = None) -> Axes:
    """GSEA's running score for one set, with a tick at each of its genes. After another test, genes are ranked by z.

    Args:
        adata: Samples by features.
        name: The set. Default: the top one.
        key: The name of the stored analysis.
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> adata = gs.datasets.simulated_spike_in(1000)
        >>> table = gs.tl.differential_expression(adata, "condition", group="spike", reference="control")
        >>> sets = gs.tl.gene_sets(adata, {"raised": adata.var_names[adata.var["truth"]]}, method="gsea")
        >>> ax = gs.pl.enrichment(adata, "raised")
    """
    (analysis, sets) = _with_sets(adata, key)
    ax = prepare(ax)
    name = _chosen(sets, name)
    z = analysis.table["z"]
    scores = z[~z.index.duplicated()].reindex(sets.features).fillna(0) if sets.scores is None else sets.scores
    own = sets.members_among(pd.Index(sets.features))[sets.table.index.get_loc(name)]
    (walk, ranks) = running_sum(np.asarray(scores), own)
    row = sets.table.loc[name]
    ax.plot(np.arange(1, walk.size + 1), walk, color=UP if walk.max() > -walk.min() else DOWN)
    ax.axhline(0, color=NEUTRAL, linewidth=0.7)
    ax.vlines(
        ranks + 1, walk.min() - 0.15 * np.ptp(walk), walk.min() - 0.04 * np.ptp(walk), INK, linewidth=0.5
    )
    size = f"NES {row['nes']:.2f}" if "nes" in row else f"{row['direction']} by {sets.method}"
    ax.set(
        xlabel="Genes, from the most raised",
        ylabel="Running score",
        title=f"{_short(name)}: {size}, padj {row['padj']:.2g}",
    )
    return ax
