"""The paper's figures. It gives no parameters for Figure 1 or for s(a, b), so those are ours."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import clat
from clat import models, oracles
from goldenspike.evaluation.paper import CONVERGENCE_MODEL, TABLE_1, seed_for
from goldenspike.pl.style import DOWN, INK, MARKERS, panels, save, series_style
from goldenspike.pl.z_values import draw_likelihood_ratio


def likelihood_ratios(statistics: str, target: str) -> None:
    subbotin = {"beta": 0.5, "scale": 0.5**2}  # exp(-|x|^gamma / gamma), with gamma = 1/2
    pairs = {
        "(a) N(2, 0.7²) against N(0, 1)": (stats.norm(), stats.norm(2, 0.7)),
        "(b) Generalised Gaussian, gamma 0.5, shifted by 2": (
            stats.gennorm(**subbotin),
            stats.gennorm(loc=2, **subbotin),
        ),
        "(c) Cauchy, location 2 and scale 0.7": (stats.cauchy(), stats.cauchy(2, 0.7)),
    }
    figure, axes = panels(2, 2, (5, 3.4))
    x = np.linspace(-4, 8, 601)
    for ax, (title, (f0, f1)) in zip(axes, pairs.items(), strict=False):
        ax.plot(x, models.TwoGroupModel(f0, f1, 0.1).likelihood_ratio(x), color=DOWN)
        ax.set(title=title, xlabel="x", ylabel="Likelihood ratio")
    draw_likelihood_ratio(axes[3], np.load(statistics)["z"])
    real = Path(statistics).parents[1].name == "golden-spike"
    axes[3].set_title("(d) Golden Spike" if real else "(d) Simulated spike-in, not Golden Spike")
    save(figure, target)


def inverse_lfdr(n: int, seed: int, target: str) -> None:
    model = models.case_3(n, TABLE_1["beta"], TABLE_1["alpha"])
    p = np.sort(model.sample(n, np.random.default_rng(seed_for(seed, "figure2", n)))[0])
    z = clat.z_from_p(p)
    curves = {
        "True": model.lfdr(p),
        "locfdr": clat.Procedure(z, "lfdr-locfdr", "greater").at(0.1).lfdr,
        "Kernel estimate": clat.Procedure(z, "lfdr-sc", "greater", pi1=0.0).at(0.1).lfdr,
    }
    figure, [ax] = panels()
    for index, (label, lfdr) in enumerate(curves.items()):
        ax.plot(z, 1 / np.asarray(lfdr), label=label, **series_style(index))
    ax.set(xlabel="z", ylabel="1 / lfdr", title="One simulated sample of Example 1", xlim=(0, 4))
    ax.legend(frameon=False)
    save(figure, target)


def slack_curves(q: float, target: str) -> None:
    figure, (left, right) = panels(1, 2, (5, 3.8))
    x = np.linspace(1.6, 4, 400)
    for index, (a, b) in enumerate([(1.8, 2.8), (2.0, 3.1), (2.2, 3.6)]):
        starts = x[x <= b]
        ends = x[x >= a]
        left.plot(
            starts, oracles.slack(CONVERGENCE_MODEL, q, starts, b), label=f"b = {b}", **series_style(index)
        )
        right.plot(
            ends, oracles.slack(CONVERGENCE_MODEL, q, a, ends), label=f"a = {a}", **series_style(index)
        )
    for ax, name in ((left, "a"), (right, "b")):
        ax.axhline(0, color=INK, linewidth=0.7)
        ax.set(xlabel=name, ylabel="s(a, b)")
        ax.legend(frameon=False)
    figure.suptitle(f"20% of N(2.3, 0.35²) among N(0, 1), q = {q:g}")
    save(figure, target)


def case_curves(cases: str, case: str, q: float, target: str) -> None:
    table = pd.read_csv(cases, sep="\t").query("case == @case")
    figure, axes = panels(table["beta"].nunique(), 2, (5, 3.2))
    for row, (beta, curves) in enumerate(table.groupby("beta")):
        for ax, measure, name in ((axes[2 * row], "mfdr", "mFDR"), (axes[2 * row + 1], "power", "Power")):
            for index, (method, curve) in enumerate(curves.groupby("method", sort=False)):
                label = clat.METHODS[method].label if method in clat.METHODS else method.capitalize()
                style: dict[str, Any] = series_style(index) | {
                    "marker": MARKERS[index % len(MARKERS)],
                    "markersize": 4,
                }
                ax.errorbar(curve["value"], curve[measure], 2 * curve[f"{measure}_se"], label=label, **style)
            ax.set(xlabel="alpha" if case == "III" else "mu", ylabel=name, title=f"beta = {beta:g}")
            ax.set_ylim(0, min(1.02, ax.get_ylim()[1]))
        axes[2 * row].axhline(q, color=INK, linewidth=0.7)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
    figure.suptitle(f"Case {case}, simulated, q = {q:g}; bars are two standard errors")
    save(figure, target)


def convergence(table_file: str, target: str) -> None:
    table = pd.read_csv(table_file, sep="\t")
    figure, [ax] = panels()
    label = f"Simulated, with fitted slope {table['slope'][0]:.2f}"
    ax.errorbar(table["n"], table["error"], 2 * table["error_se"], marker="o", color=DOWN, label=label)
    ax.plot(
        table["n"],
        table["error"].iloc[-1] * np.sqrt(table["n"].iloc[-1] / table["n"]),
        "k--",
        label="Slope -0.5",
    )
    ax.set(xscale="log", yscale="log", xlabel="n", ylabel="Mean absolute error of the rejected share")
    ax.legend(frameon=False)
    save(figure, target)
