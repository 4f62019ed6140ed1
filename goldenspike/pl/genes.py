"""Plots of chosen genes' values."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from clat.arrays import Floats, Ints
from goldenspike.errors import InputError, listing, nearest
from goldenspike.genes import symbols
from goldenspike.notes import Notes
from goldenspike.pl.samples import label_colours
from goldenspike.pl.style import INK, MARKERS, NEUTRAL, PaperFigure, plain, prepare
from goldenspike.qc.arrangement import Arrangement, arrangement
from goldenspike.qc.samples import centred, samples_shown
from goldenspike.record.analysis import Analysis
from goldenspike.record.current import current
from goldenspike.stats.design.labels import labels_of, obs_column

_MOST_NAMED = 60
_MOST_IN_LEGEND = 12
_COLOUR_BAR = (0.02, 0.88, 0.015, 0.09)


def _features(adata: AnnData, analysis: Analysis, genes: str | Sequence[str]) -> Ints:
    """By id, or else by symbol. Of a gene's features it takes the most highly expressed, as the tests of sets do."""
    rows, names = symbols.split(pd.Series(symbols.feature_labels(adata.var)))
    rows, names = symbols.representatives(rows, names, analysis.table["mean_expression"].to_numpy())
    known = pd.concat(
        [pd.Series(np.arange(adata.n_vars), adata.var_names), pd.Series(rows, names.to_pylist())]
    )
    known = known[~known.index.duplicated()]
    wanted = pd.Index([genes] if isinstance(genes, str) else list(genes))
    if wanted.empty:
        raise InputError("The list of genes is empty.")
    if len(unknown := wanted[~wanted.isin(known.index)]):
        raise InputError(f"No feature is called {listing(unknown)}.{nearest(unknown[0], known.index)}")
    return known.loc[wanted].to_numpy()


def gene(
    adata: AnnData,
    genes: str | Sequence[str] | None = None,
    *,
    key: str = "de",
    ax: Axes | Sequence[Axes] | None = None,
) -> Any:
    """A gene's values as the design has them: by group, with pairs joined; against time; or against a number.

    The lines go through the values as they are, without allowing for the design's other columns.
    It returns the axes, or a list of them for a list of genes.

    Args:
        adata: Samples by features.
        genes: A symbol or id, or several. Default: the top feature.
        key: The name of the stored analysis.
        ax: The axes to draw on, one for each gene. By default a new figure is made.

    Examples:
        >>> adata = gs.datasets.simulated_spike_in(1000)
        >>> table = gs.tl.differential_expression(adata, "condition", group="spike", reference="control")
        >>> ax = gs.pl.gene(adata)
    """
    import matplotlib.pyplot as plt

    analysis = current(adata, key)
    features = analysis.ranking[:1] if genes is None else _features(adata, analysis, genes)
    if ax is None:
        across = min(features.size, 3)
        down = -(-features.size // 3)
        figure = plt.figure(figsize=(3.8 * across, 3.4 * down), layout="constrained", FigureClass=PaperFigure)
        ax = [figure.add_subplot(down, across, i + 1) for i in range(features.size)]
    axes = [prepare(each) for each in np.ravel(np.asarray(ax, dtype=object))]
    if len(axes) != features.size:
        raise InputError(f"{features.size} genes need as many axes, not {len(axes)}.")
    design = arrangement(adata, analysis)
    rows = np.flatnonzero(np.isfinite(design.x))
    values = np.full((adata.n_obs, features.size), np.nan)
    values[rows] = analysis.values(adata).of(rows).part(analysis.columns(adata, features))
    for own, y, name in zip(axes, values.T, symbols.feature_labels(adata.var)[features], strict=True):
        _draw_gene(own, design, y, label_colours(design.series, analysis))
        own.set(title=plain(symbols.short_label(name)), ylabel="log2 expression")
    return axes[0] if genes is None or isinstance(genes, str) else axes


def _draw_gene(ax: Axes, design: Arrangement, y: Floats, colours: dict[str, str]) -> None:
    points = pd.DataFrame({"x": design.x, "y": y, "series": design.series, "pair": design.pairs}).dropna(
        subset=["x", "y"]
    )
    for _, pair in points.sort_values("x").groupby("pair"):
        ax.plot(pair["x"], pair["y"], color=NEUTRAL, linewidth=0.8, zorder=0)
    spread = 0.5 if design.kind == "groups" and design.pairs is None else 0
    for level, marker in zip(design.levels, cycle(MARKERS)):
        if (own := points[points["series"] == level]).empty:
            continue
        shifts = spread * ((np.arange(len(own)) + 0.5) / len(own) - 0.5)
        size = 24 if len(points) <= 150 else 6
        ax.scatter(own["x"] + shifts, own["y"], size, colours[level], marker=marker, label=plain(level))
        ax.plot(*_guide(design.kind, own), color=colours[level] if design.by else INK, linewidth=1.3)
    if design.along:
        ax.set_xlabel(plain(design.along))
    else:
        names = [plain(level[:26].replace(" ", "\n", len(design.levels) <= 4)) for level in design.levels]
        ax.set_xticks(range(len(names)), names, rotation=90 if len(names) > 4 else 0)
    if design.by:
        ax.legend(frameon=False, fontsize="small", title=plain(design.by))


def _guide(kind: str, points: pd.DataFrame) -> tuple[Any, Any]:
    """One series' mean, its mean at each step, or its slope."""
    means = points.groupby("x")["y"].mean()
    if kind == "groups":
        return means.index[0] + np.array([-0.3, 0.3]), means.repeat(2)
    if kind == "course" or means.size < 2:
        return means.index, means
    return means.index, np.polyval(np.polyfit(points["x"], points["y"], 1), means.index)


def clustered_heatmap(
    adata: AnnData,
    genes: Sequence[str] | None = None,
    *,
    gene_set: str | None = None,
    n_features: int = 40,
    columns: Sequence[str] | None = None,
    key: str = "de",
) -> Any:
    """Genes and samples, clustered by average linkage, in standard deviations about each gene's mean.

    It has a figure of its own, and returns seaborn's ClusterGrid. A star marks the calls, and gaps are grey.

    Args:
        adata: Samples by features.
        genes: Symbols or ids. Default: the top features.
        gene_set: The name of a tested set, to show its top genes instead.
        n_features: How many of the top to show.
        columns: The columns of the samples to show as bars. Default: what was compared.
        key: The name of the stored analysis.

    Examples:
        >>> adata = gs.datasets.simulated_spike_in(1000)
        >>> table = gs.tl.differential_expression(adata, "condition", group="spike", reference="control")
        >>> grid = gs.pl.clustered_heatmap(adata)
    """
    import seaborn
    from scipy.cluster.hierarchy import linkage

    analysis = current(adata, key)
    if genes is not None and gene_set is not None:
        raise InputError("Give `genes` or `gene_set`, not both.")
    features = (
        _top(adata, analysis, gene_set)[:n_features] if genes is None else _features(adata, analysis, genes)
    )
    rows = samples_shown(np.flatnonzero(analysis.uses(adata)))
    values = centred(analysis.values(adata).of(rows).part(analysis.columns(adata, features)))
    values = (values / pd.DataFrame(values).std(ddof=0).clip(lower=1e-9).to_numpy()).T
    names = [
        plain(symbols.short_label(name)[:30]) + " *" * bool(called)
        for name, called in zip(
            symbols.feature_labels(adata.var)[features],
            analysis.table["significant"].iloc[features],
            strict=True,
        )
    ]
    bars = {name: labels[rows] for name, labels in _bars(adata, analysis, columns).items()}
    colours = {name: label_colours(labels, analysis) for name, labels in bars.items()}
    samples = [plain(name[:20]) for name in adata.obs_names[rows]]
    filled = np.nan_to_num(values)
    grid = seaborn.clustermap(
        pd.DataFrame(values),
        row_cluster=features.size > 1,
        row_linkage=linkage(filled, "average") if features.size > 1 else None,
        col_linkage=linkage(filled.T, "average"),
        col_colors=pd.DataFrame(
            {plain(name): [colours[name].get(each, NEUTRAL) for each in bars[name]] for name in bars}
        )
        if bars
        else None,
        xticklabels=samples if rows.size <= _MOST_NAMED else False,
        yticklabels=names if features.size <= 2 * _MOST_NAMED else False,
        cmap="RdBu_r",
        vmin=-2.5,
        vmax=2.5,
        dendrogram_ratio=0.14,
        cbar_pos=_COLOUR_BAR,
        figsize=(8, min(3.5 + 0.14 * features.size, 20)),
    )
    grid.figure.__class__ = PaperFigure  # seaborn makes the figure itself
    grid.ax_heatmap.set_facecolor(NEUTRAL)
    grid.ax_heatmap.tick_params(labelsize="x-small")
    grid.ax_heatmap.tick_params(axis="y", labelrotation=0)
    grid.ax_cbar.set_ylabel("SDs")
    handles = [
        Patch(color=colour, label=plain(f"{name}: {label}"[:40]))
        for name, own in colours.items()
        for label, colour in (
            own.items() if len(own) <= _MOST_IN_LEGEND else pd.Series(own).iloc[[0, -1]].items()
        )
    ]
    legend_inches = 0.2 * -(-len(handles) // 4) + 0.1
    grid.figure.subplots_adjust(
        bottom=grid.figure.subplotpars.bottom + legend_inches / grid.figure.get_figheight()
    )
    grid.ax_cbar.set_position(_COLOUR_BAR)  # which the adjustment has undone
    grid.figure.legend(handles=handles, loc="lower center", ncols=4, frameon=False, fontsize="x-small")
    return grid


def _top(adata: AnnData, analysis: Analysis, gene_set: str | None) -> Ints:
    ranking = analysis.ranking
    sets = analysis.sets
    if gene_set is None:
        return ranking[: analysis.n_tested]
    if not sets or gene_set not in sets.table.index:
        hint = nearest(gene_set, sets.table.index) if sets else " Run gs.tl.gene_sets first."
        raise InputError(f"No tested set is called {gene_set!r}.{hint}")
    return ranking[np.isin(ranking, sets.members_among(adata.var_names)[sets.table.index.get_loc(gene_set)])]


def _bars(adata: AnnData, analysis: Analysis, columns: Sequence[str] | None) -> dict[str, np.ndarray]:
    if columns is None:
        design = arrangement(adata, analysis)
        if design.along is None:
            return {", ".join(analysis.compared_columns) or "group": design.series}
        columns = list(filter(None, (design.along, design.by)))
    names = [columns] if isinstance(columns, str) else columns
    return {name: labels_of(obs_column(adata.obs, name), Notes()) for name in names}
