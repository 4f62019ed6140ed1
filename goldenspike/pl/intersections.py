"""An UpSet plot (Lex et al. 2014) of the calls that contrasts or studies share.

It is drawn here because UpSetPlot lays out a whole figure, where our plots go into the axes that they are given.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes

from goldenspike.errors import InputError, check_choice
from goldenspike.options import as_list
from goldenspike.pl.style import DOWN, INK, NEUTRAL, UP, plain, prepare
from goldenspike.record.current import current
from goldenspike.record.layout import stored_keys
from goldenspike.record.meta import Combined

_FAINT = "#E4E4E4"


def overlaps(
    adata: AnnData | Combined, keys: Sequence[str] | None = None, *, n_bars: int = 15, ax: Axes | None = None
) -> Axes:
    """How many features are called by just the marked contrasts or studies, and which way they go.

    A call in one only is no proof that they differ.

    Args:
        adata: The data, with the analyses stored in it; or a meta-analysis.
        keys: The analyses or studies to compare. Default: all.
        n_bars: How many of the largest overlaps to show.
        ax: The axes to draw on. By default a new figure is made.

    Examples:
        >>> adata = gs.datasets.simulated_spike_in(1000)
        >>> for preset in ("limma", "paper"):
        ...     table = gs.tl.differential_expression(
        ...         adata, "condition", group="spike", reference="control", preset=preset, key_added=preset
        ...     )
        >>> ax = gs.pl.overlaps(adata, ["limma", "paper"])
    """
    calls, changes = _calls_and_changes(adata, keys)
    n_lists = calls.shape[1]
    ax = prepare(ax, (7, 3.2 + 0.28 * n_lists))
    signs = np.sign(changes.where(calls))
    ways = np.select(
        [signs.min(axis=1) > 0, signs.max(axis=1) < 0], ["All up", "All down"], "Mixed, or no direction"
    )
    is_called = calls.any(axis=1).to_numpy()
    if not is_called.any():
        raise InputError("None of them has a significant feature, so there is no overlap to draw.")
    patterns, codes = np.unique(calls.to_numpy()[is_called], axis=0, return_inverse=True)
    counts = pd.crosstab(codes.ravel(), ways[is_called])
    totals = counts.sum(axis=1).sort_values(ascending=False, kind="stable")[:n_bars]
    x = np.arange(totals.size)

    bottom = np.zeros(totals.size)
    for way, colour in (("All up", UP), ("All down", DOWN), ("Mixed, or no direction", NEUTRAL)):
        if way in counts:
            heights = counts.loc[totals.index, way].to_numpy()
            bars = ax.bar(x, heights, 0.7, bottom, color=colour, label=way)
            bottom = bottom + heights
    ax.bar_label(bars, [f"{total:,}" for total in totals], fontsize="x-small")
    ax.legend(frameon=False, fontsize="small")

    # The marks lie below the bars, on the same axes.
    top = 1.1 * totals.max()
    ticks = [tick for tick in ax.get_yticks() if 0 <= tick <= top and tick % 1 == 0]
    levels = -0.1 * top * (np.arange(n_lists) + 0.8)
    for place, pattern in zip(x, patterns[totals.index], strict=True):
        ax.plot(np.full(n_lists, place), levels, "o", color=_FAINT)
        ax.plot(np.full(pattern.sum(), place), levels[pattern], "o-", color=INK)
    names = [plain(f"{name} ({n:,})") for name, n in calls.sum().items()]
    ax.set_yticks([*levels, *ticks], [*names, *(f"{tick:,.0f}" for tick in ticks)], fontsize="small")
    ax.set(xticks=[], ylim=(levels[-1] - 0.06 * top, top))
    ax.set_title("Significant features", loc="left", fontsize="medium")
    ax.spines["bottom"].set_visible(False)
    ax.spines["left"].set_bounds(0, top)
    return ax


def _calls_and_changes(
    adata: AnnData | Combined, keys: Sequence[str] | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    known = list(adata.studies.index) if isinstance(adata, Combined) else stored_keys(adata)
    names = known if keys is None else list(dict.fromkeys(as_list(keys)))
    for name in names:
        check_choice("key", name, known)
    if len(names) < 2:
        raise InputError("Overlaps take at least two analyses or studies.")
    if isinstance(adata, Combined):
        return adata.own("significant")[names].astype(bool), adata.own("log2fc")[names]
    analyses = [current(adata, name) for name in names]
    calls = {each.key: each.table["significant"].to_numpy() for each in analyses}
    changes = {each.key: np.where(each.is_f, np.nan, each.table["log2fc"]) for each in analyses}
    return pd.DataFrame(calls), pd.DataFrame(changes)
