"""Plots of a stored analysis, with one point or count per feature."""

import textwrap

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes

import clat
from clat.arrays import Floats
from goldenspike.genes.symbols import feature_labels, short_label
from goldenspike.pl.style import DOWN, INK, NEUTRAL, UP, plain, prepare
from goldenspike.pl.z_values import draw_z_histogram
from goldenspike.record.analysis import Analysis
from goldenspike.record.current import current

_MEAN = "Mean log2 expression"


def volcano(
    adata: AnnData, *, key: str = "de", n_labels: int = 10, label: str | None = None, ax: Axes | None = None
) -> Axes:
    """Fold change against significance. The top calls are named by `var[label]`, a symbol column, or their id.

    An F has no fold change, so mean expression takes its place.

    Args:
        adata: Samples by features.
        key: The name of the stored analysis.
        n_labels: How many of the top calls to name.
        label: The column of `var` to name features by. Default: their symbol, or else their id.
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> adata = gs.datasets.simulated_spike_in(1000)
        >>> table = gs.tl.differential_expression(adata, "condition", group="spike", reference="control")
        >>> ax = gs.pl.volcano(adata)
    """
    analysis = current(adata, key)
    ax = prepare(ax)
    change = analysis.table["mean_expression" if analysis.is_f else "log2fc"].to_numpy()
    height = analysis.minus_log10_p
    _scatter(ax, change, height, analysis)
    ax.set(xlabel=_MEAN if analysis.is_f else _change_label(analysis), ylabel="\N{MINUS SIGN}log10 p")
    top = analysis.ranking[: min(n_labels, analysis.n_calls)]
    if top.size:
        _label_in_margins(ax, change[top], height[top], feature_labels(adata.var, label)[top])
    return ax


def ma(adata: AnnData, *, key: str = "de", ax: Axes | None = None) -> Axes:
    """Fold change against mean expression. A cloud that bends away from 0 suggests normalising.

    Args:
        adata: Samples by features.
        key: The name of the stored analysis.
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> adata = gs.datasets.simulated_spike_in(1000)
        >>> table = gs.tl.differential_expression(adata, "condition", group="spike", reference="control")
        >>> ax = gs.pl.ma(adata)
    """
    analysis = current(adata, key)
    ax = prepare(ax)
    table = analysis.table
    _scatter(
        ax,
        table["mean_expression"].to_numpy(),
        table["F" if analysis.is_f else "log2fc"].to_numpy(),
        analysis,
    )
    ax.axhline(0, color=INK, linewidth=0.7)
    ax.set(xlabel=_MEAN, ylabel="F" if analysis.is_f else _change_label(analysis))
    return ax


def z_histogram(adata: AnnData, *, key: str = "de", ax: Axes | None = None) -> Axes:
    """The z-values, with the null and the rejection region.

    Args:
        adata: Samples by features.
        key: The name of the stored analysis.
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> adata = gs.datasets.simulated_spike_in(1000)
        >>> table = gs.tl.differential_expression(adata, "condition", group="spike", reference="control")
        >>> ax = gs.pl.z_histogram(adata)
    """
    analysis = current(adata, key)
    ax = prepare(ax)
    label = f"{clat.METHODS[analysis.params.method].label}, q = {analysis.params.q:g}"
    region = analysis.region
    if region.region_varies:
        label += " (range of the calls)"
    draw_z_histogram(ax, analysis.table["z"].to_numpy(), region.intervals, region.null_fit, label)
    return ax


def pvalue_histogram(adata: AnnData, *, key: str = "de", ax: Axes | None = None) -> Axes:
    """The p-values. A sound test gives a flat histogram, with a peak near 0 if there is signal.

    Args:
        adata: Samples by features.
        key: The name of the stored analysis.
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> adata = gs.datasets.simulated_spike_in(1000)
        >>> table = gs.tl.differential_expression(adata, "condition", group="spike", reference="control")
        >>> ax = gs.pl.pvalue_histogram(adata)
    """
    p = current(adata, key).table["pvalue"].dropna()
    ax = prepare(ax)
    ax.hist(p, bins=40, range=(0, 1), color=NEUTRAL)
    ax.axhline(p.size / 40, color=INK, linestyle="--", linewidth=1, label="If nothing changed")
    ax.set(xlabel="p-value", ylabel="Features", xlim=(0, 1))
    ax.legend(frameon=False, fontsize="small")
    return ax


def _change_label(analysis: Analysis) -> str:
    params = analysis.params
    what = f"{params.group} / {params.reference}" if params.group is not None else analysis.title
    return plain(textwrap.fill(f"log2 fold change, {what}", 60, max_lines=3))


def _scatter(ax: Axes, x: Floats, y: Floats, analysis: Analysis) -> None:
    called = analysis.table["significant"].to_numpy()
    up = analysis.table["log2fc"].to_numpy() > 0
    rest = ~called & (analysis.table["status"] == "ok").to_numpy()
    kinds = (
        ("Not called", rest, NEUTRAL, "."),
        ("Up", called & up, UP, "^"),
        ("Down", called & ~up, DOWN, "v"),
    )
    for name, shown, colour, marker in (kinds[0], ("Called", called, UP, "o")) if analysis.is_f else kinds:
        label = f"{name} ({shown.sum():,})"
        ax.scatter(
            x[shown], y[shown], s=12, c=colour, marker=marker, linewidths=0, label=label, rasterized=True
        )
    ax.legend(
        frameon=False, fontsize="small", ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1), markerscale=2
    )


def _label_in_margins(ax: Axes, x: Floats, y: Floats, names: np.ndarray) -> None:
    """Names go in a column on each side, where they can't cover each other or the points."""
    left, right = ax.get_xlim()
    texts = [plain(short_label(name)[:30]) for name in names]
    # Each side gets the share of the axes that its longest name needs, at about 5 points a letter.
    width = ax.get_window_extent().width * 72 / ax.figure.dpi
    sides = (x < 0, x >= 0)
    shares = [
        min((8 + 5 * max(len(texts[i]) for i in np.flatnonzero(side))) / width, 0.4) if side.any() else 0
        for side in sides
    ]
    whole = (right - left) / (1 - sum(shares))
    ax.set_xlim(left - shares[0] * whole, right + shares[1] * whole)
    bottom, top = ax.get_ylim()
    for side, edge, direction in zip(sides, (left, right), (-1, 1), strict=True):
        level = top
        step = (top - bottom) * min(0.045, 1 / (side.sum() + 1))
        for n_below, i in reversed(list(enumerate(np.flatnonzero(side)[np.argsort(y[side])]))):
            level = max(min(y[i], level - step), bottom + (n_below + 0.7) * step)
            ax.annotate(
                texts[i],
                (x[i], y[i]),
                (edge + direction * 0.005 * whole, level),
                ha="left" if direction > 0 else "right",
                va="center",
                fontsize="x-small",
                arrowprops={
                    "arrowstyle": "-",
                    "color": NEUTRAL,
                    "linewidth": 0.5,
                    "relpos": (direction < 0, 0.5),
                },
            )
