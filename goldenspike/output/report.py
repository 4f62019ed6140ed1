"""The report: one HTML file that works offline."""

import base64
import io
import json
import platform
import warnings
from collections.abc import Callable
from importlib.metadata import version
from typing import Any

import jinja2
import numpy as np
from anndata import AnnData

from goldenspike import __version__, pl
from goldenspike.analysis import Analysis, feature_labels, shared_calls
from goldenspike.output.methods import methods_paragraph
from goldenspike.pl.style import panels
from goldenspike.qc.samples import sample_quality

MOST_ROWS = 60_000
_COLUMNS = ["log2fc", "ci_low", "ci_high", "mean_expression", "z", "pvalue", "padj"]
_PLOTS: list[tuple[Callable[..., Any], str, str]] = [
    (pl.volcano, "Volcano", "Fold change against significance, with the top calls named."),
    (pl.ma, "MA", "A cloud that bends away from 0 suggests that the samples need normalising."),
    (
        pl.z_histogram,
        "z-values",
        "The centre should follow the null's curve. Calls lie in the shaded region.",
    ),
    (
        pl.pvalue_histogram,
        "p-values",
        "A sound test gives a flat histogram, with a peak near 0 if there is signal.",
    ),
    (pl.pca, "PCA", "A sample far from its group may be mislabelled or of poor quality."),
    (pl.distributions, "Samples", "Quartiles, and 5th and 95th percentiles. Normalised samples line up."),
    (
        pl.rle,
        "Relative log expression",
        "Good arrays have narrow boxes on 0. A cross marks one that stands out.",
    ),
    (pl.heatmap, "Top features", "A star marks the significant ones. Grey cells are missing."),
]


def render_report(adata: AnnData, keys: list[str]) -> str:
    environment = jinja2.Environment(loader=jinja2.PackageLoader("goldenspike.output", ""), autoescape=True)
    libraries = {name: version(name) for name in ("numpy", "scipy", "pandas", "anndata", "statsmodels")}
    return environment.get_template("report.html").render(
        sections=[_section(adata, key) for key in keys],
        shared=shared_calls(adata, keys),
        n_features=adata.n_vars,
        versions={"goldenspike": __version__, "Python": platform.python_version(), **libraries},
        inputs=[line.split("  ", 1) for line in adata.uns.get("goldenspike", {}).get("inputs", [])],
    )


def _section(adata: AnnData, key: str) -> dict[str, Any]:
    analysis = Analysis.of(adata, key)
    return {
        "title": analysis.title,
        "params": {
            name: ", ".join(value) or "none" if np.ndim(value) else "none" if value is None else value
            for name, value in analysis.params.items()
        },
        "summary": analysis.describe() + analysis.describe_sets(),
        "notes": [*analysis.record["steps"], *analysis.record["notes"]],
        "warnings": [*analysis.record["warnings"], *sample_quality(adata, key).warnings],
        "plots": [(title, caption, _picture(draw, adata, key)) for draw, title, caption in _PLOTS],
        "table": _table(adata, analysis),
        "methods": methods_paragraph(analysis),
    }


def _picture(draw: Callable[..., Any], adata: AnnData, key: str) -> str:
    figure, [ax] = panels()
    png = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the table shows such names in full
        draw(adata, key=key, ax=ax)
        figure.savefig(png, format="png", dpi=130)
    return base64.b64encode(png.getvalue()).decode()


def _table(adata: AnnData, analysis: Analysis) -> dict[str, Any]:
    top = analysis.ranking[:MOST_ROWS]
    table = analysis.table.iloc[top]
    columns = {"feature": table.index.tolist(), "name": feature_labels(adata)[top].tolist()}
    if columns["name"] == columns["feature"]:
        del columns["name"]
    numeric = ["F", *_COLUMNS[3:]] if analysis.is_f else _COLUMNS
    for name in numeric:
        # Numbers go as short text, which keeps tiny p-values and leaves NaN out of the JSON.
        columns[name] = json.loads(
            table[name].map("{:.4g}".format, na_action="ignore").to_json(orient="values")
        )
    columns["significant"] = table["significant"].map({True: "yes", False: "no"}).tolist()
    if "strict" in table:
        columns["strict"] = table["strict"].map({True: "yes", False: "no"}).tolist()
    columns["status"] = table["status"].astype(object).fillna("").tolist()
    return {"names": list(columns), "numeric": numeric, "columns": list(columns.values())}
