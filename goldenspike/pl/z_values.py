"""Figures of a vector of z-values."""

from collections.abc import Iterable, Mapping

import numpy as np
from matplotlib.axes import Axes

from clat.arrays import Floats, Interval
from clat.methods.lfdr import normal_density
from clat.proportion import jin_cai
from clat.smoothing import kernel_density
from goldenspike.pl.style import DOWN, INK, NEUTRAL, UP


def draw_z_histogram(
    ax: Axes, z: Floats, intervals: Iterable[Interval], null_fit: Mapping[str, float], label: str
) -> None:
    z = z[np.isfinite(z)]
    # A few huge values would squeeze the rest into one bar, so they go into the end bars.
    low, high = np.clip([z.min(initial=-4), z.max(initial=4)], -15, 15)
    _, edges, _ = ax.hist(z.clip(low, high), 100 if z.size > 1000 else 30, range=(low, high), color=NEUTRAL)
    x = np.linspace(low, high, 400)
    area = z.size * (edges[1] - edges[0])
    ax.plot(x, area * normal_density(x), color=INK, linewidth=1.2, label="N(0, 1)")
    if null_fit:
        mean = null_fit["mean"]
        sd = null_fit["sd"]
        fitted = area * min(null_fit["pi0"], 1) * normal_density((x - mean) / sd) / sd
        ax.plot(x, fitted, color=DOWN, linestyle="--", label=f"Fitted null ({mean:.2f}, sd {sd:.2f})")
    for index, interval in enumerate(intervals):
        ax.axvspan(*np.clip(interval, low, high), color=UP, alpha=0.18, lw=0, label=None if index else label)
    clipped = z.size and (z.min() < low or z.max() > high)
    ax.set(xlabel="z (the end bars hold all beyond)" if clipped else "z", ylabel="Features", xlim=(low, high))
    ax.set_ylim(0, 1.22 * ax.get_ylim()[1])  # room for the legend
    ax.legend(frameon=False, fontsize="small")


def draw_likelihood_ratio(ax: Axes, z: Floats) -> None:
    """f1 / f0 = (f / phi - pi0) / pi1, with f the kernel estimate and pi1 that of Jin and Cai."""
    z = np.sort(z[np.isfinite(z)]).clip(-15, 15)
    pi1 = max(jin_cai(z), 1 / z.size)
    ratio = (kernel_density(z) / normal_density(z) - (1 - pi1)) / pi1
    ax.plot(z, ratio.clip(0.01), color=DOWN)
    ax.set(xlabel="z", ylabel="Estimated likelihood ratio (at least 0.01)", yscale="log")
