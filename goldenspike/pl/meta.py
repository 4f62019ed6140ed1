"""Plots of several studies."""

import numpy as np
from matplotlib.axes import Axes

from goldenspike.errors import InputError, nearest
from goldenspike.pl.style import DOWN, NEUTRAL, UP, plain, prepare
from goldenspike.record.meta import Combined


def forest(meta: Combined, gene: str | None = None, *, ax: Axes | None = None) -> Axes:
    """One gene's effect in each study, and combined, with 95% intervals.

    Args:
        meta: What `gs.tl.meta_analysis` returned.
        gene: Its symbol. Default: the top gene.
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> both = gs.read("example/simulated-matrix.tsv", "example/simulated-samples.csv")
        >>> studies = {name: both[both.obs["batch"] == name].copy() for name in "AB"}
        >>> for adata in studies.values():
        ...     table = gs.tl.differential_expression(adata, "condition", group="treated", reference="control")
        >>> ax = gs.pl.forest(gs.tl.meta_analysis(studies))
    """
    gene = meta.table.index[0] if gene is None else gene
    if gene not in meta.table.index:
        raise InputError(f"No gene {gene!r} is in two of the studies.{nearest(gene, meta.table.index)}")
    effect = meta.own("effect").loc[gene]
    se = meta.own("se").loc[gene]
    row = meta.table.loc[gene]
    ax = prepare(ax, (7, max(3, 1.2 + 0.25 * effect.size)))
    ax.axvline(0, color=NEUTRAL, linewidth=1)
    ax.errorbar(effect, np.arange(effect.size), xerr=1.96 * se, fmt="s", color=DOWN)
    ax.errorbar(row["effect"], effect.size, xerr=1.96 * row["se"], fmt="D", color=UP, markersize=9)
    names = [
        f"{name} ({'not measured' if np.isnan(effect[name]) else f'n = {n}'})"
        for name, n in meta.studies["samples"].items()
    ]
    ax.set_yticks(range(effect.size + 1), [*map(plain, names), "Combined"])
    intervals = [
        ""
        if np.isnan(centre)
        else f"{centre:.2f} ({centre - 1.96 * error:.2f} to {centre + 1.96 * error:.2f})"
        for centre, error in zip([*effect, row["effect"]], [*se, row["se"]], strict=True)
    ]
    numbers = ax.secondary_yaxis("right")
    numbers.set_yticks(range(effect.size + 1), intervals, fontsize="small")
    numbers.tick_params(length=0)
    numbers.spines["right"].set_visible(False)
    ax.set(
        xlabel=plain(f"Effect, in standard deviations\nRight: higher in {meta.higher_in}"),
        ylim=(effect.size + 0.6, -0.6),
        title=plain(f"{gene}: qvalue {row['qvalue']:.2g}"),
    )
    return ax
