"""The figures of a contrast with known truth."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

import clat
from clat.scoring import Path as ScorePath
from goldenspike.pl.style import panels, plain, save, series_style
from goldenspike.pl.z_values import draw_likelihood_ratio, draw_z_histogram


def z_figures(
    statistics: str, options: Mapping[str, Any], level: float, title: str, histogram: str, ratio: str
) -> None:
    z = np.load(statistics)["z"]
    result = clat.reject(z, level, **options)
    figure, [ax] = panels()
    null_fit = asdict(result.null_fit) if result.null_fit else {}
    draw_z_histogram(ax, z, result.intervals, null_fit, f"CLAT's region, q = {level:g}")
    ax.set_title(plain(title))
    save(figure, histogram)

    figure, [ax] = panels()
    draw_likelihood_ratio(ax, z)
    ax.set_title(plain(title))
    save(figure, ratio)


def tp_against_fdp(paths: Sequence[str], max_fdp: float, title: str, target: str) -> None:
    figure, [ax] = panels()
    for index, file in enumerate(paths):
        saved = np.load(file)
        if "failure" not in saved:
            path = ScorePath(**saved)
            order = np.argsort(path.fdp)
            fdp = np.r_[0, path.fdp[order]]
            tp = np.maximum.accumulate(np.r_[0, path.tp[order]])
            shown = fdp <= max_fdp
            label = clat.METHODS[Path(file).stem].label
            fdp = np.r_[fdp[shown], max_fdp]
            tp = np.r_[tp[shown], tp[shown][-1]]
            ax.step(fdp, tp, where="post", label=label, **series_style(index))
    ax.set(xlabel="Realised FDP", ylabel="Most true positives at that FDP", title=plain(title))
    ax.set(xlim=(0, max_fdp), ylim=(0, None))
    ax.legend(frameon=False, fontsize="small")
    save(figure, target)
