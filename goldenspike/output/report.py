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
from anndata import AnnData

import clat
from goldenspike import __version__, pl
from goldenspike.analysis import Analysis, feature_labels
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


def render_report(adata: AnnData, key: str) -> str:
    analysis = Analysis.of(adata, key)
    environment = jinja2.Environment(loader=jinja2.PackageLoader("goldenspike.output", ""), autoescape=True)
    params = {
        name: ", ".join(value) or "none" if name == "covariates" else "none" if value is None else value
        for name, value in analysis.params.items()
    }
    libraries = {name: version(name) for name in ("numpy", "scipy", "pandas", "anndata", "statsmodels")}
    return environment.get_template("report.html").render(
        params=params,
        summary=analysis.describe(),
        notes=[*analysis.record["steps"], *analysis.record["notes"]],
        warnings=[*analysis.record["warnings"], *sample_quality(adata, key).warnings],
        plots=[(title, caption, _picture(draw, adata, key)) for draw, title, caption in _PLOTS],
        table=_table(adata, analysis),
        n_features=adata.n_vars,
        methods=methods_paragraph(analysis),
        versions={"goldenspike": __version__, "Python": platform.python_version(), **libraries},
        inputs=[line.split("  ", 1) for line in adata.uns.get("goldenspike", {}).get("inputs", [])],
    )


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
    for name in _COLUMNS:
        # Numbers go as short text, which keeps tiny p-values and leaves NaN out of the JSON.
        columns[name] = json.loads(
            table[name].map("{:.4g}".format, na_action="ignore").to_json(orient="values")
        )
    columns["significant"] = table["significant"].map({True: "yes", False: "no"}).tolist()
    columns["status"] = table["status"].astype(object).fillna("").tolist()
    return {"names": list(columns), "numeric": _COLUMNS, "columns": list(columns.values())}


def methods_paragraph(analysis: Analysis) -> str:
    params, (up, down) = analysis.params, analysis.counts
    method = clat.METHODS[params["method"]]
    scale = {
        "linear": "Values were log2-transformed; any that were zero or negative were treated as missing.",
        "counts": "Values were transformed as log2(x + 1).",
        "log2": "Values were analysed on the log2 scale.",
    }.get(params["scale"], f"Logged values ({params['scale']}) were converted to log2.")
    test = "Welch's t-test with Satterthwaite's degrees of freedom"
    if params["test"] == "moderated":
        trend = "a mean-variance trend and " * bool(params["trend"])
        test = f"the moderated t-test (Smyth 2004), with {trend}{analysis.record['prior']['df']:.3g} prior df"
    if len(params["covariates"]):
        test += f", adjusting for {', '.join(params['covariates'])}"
    sidedness = {"two-sided": "two-sided", "greater": "increases only", "less": "decreases only"}
    pi1 = f"; share of non-nulls: {params['pi1']}" if "pi1" in params else ""
    covariate = f"; covariate: {params['covariate'].replace('_', ' ')}" if "covariate" in params else ""
    return " ".join(
        [
            f"Differential expression between {params['group']} (n = {params['n_group']}) and {params['reference']} "
            f"(n = {params['n_reference']}) was assessed with goldenspike {analysis.record['goldenspike_version']}.",
            *analysis.record["steps"],
            scale,
            f"Each of {(analysis.table['status'] == 'ok').sum():,} features was tested by {test}.",
            f"The statistics were converted to z-values, and features were called by {method.label} "
            f"({method.citation}) at a target false discovery rate of {params['q']:g} "
            f"({sidedness[params['alternative']]}; null: {params['null']}{pi1}{covariate}).",
            f"This gave {up + down:,} calls, {up:,} higher and {down:,} lower in {params['group']}.",
            "Adjusted p-values are Benjamini-Hochberg's, under the theoretical null.",
        ]
    )
