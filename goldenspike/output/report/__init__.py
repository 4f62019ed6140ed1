"""The report: one HTML file that works offline. What it says is rendered here; its plots are drawn in the browser."""

import base64
import gzip
import platform
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from anndata import AnnData

from goldenspike import __version__
from goldenspike.analysis import Analysis, feature_labels, shared_calls, short_label
from goldenspike.output.methods import methods_paragraph
from goldenspike.output.report.data import page_data
from goldenspike.qc.samples import sample_quality

_FOLDER = Path(__file__).parent
_SCRIPTS = ("data.js", "plots.js", "table.js", "page.js")
_TOP = 8


def render_report(adata: AnnData, keys: list[str]) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    libraries = {name: version(name) for name in ("numpy", "scipy", "pandas", "anndata", "plotly")}
    data, left_out = page_data(adata, keys)
    return environment.from_string(_own("page.html")).render(
        sections=[_section(adata, key) for key in keys],
        shared=shared_calls(adata, keys),
        left_out=left_out,
        versions={"goldenspike": __version__, "Python": platform.python_version(), **libraries},
        inputs=[line.split("  ", 1) for line in adata.uns.get("goldenspike", {}).get("inputs", [])],
        data=data,
        style=_own("page.css"),
        script="\n".join(map(_own, _SCRIPTS)),
        plotly=_packed_plotly(),
    )


def _own(name: str) -> str:
    return (_FOLDER / name).read_text(encoding="utf-8")


@cache
def _packed_plotly() -> str:
    """plotly.js, from the Python package, which is found without being loaded. Packed, it is half the size."""
    spec = find_spec("plotly")
    if not (spec and spec.origin):
        raise ModuleNotFoundError("The report needs the package plotly.")
    library = Path(spec.origin).with_name("package_data") / "plotly.min.js"
    return base64.b64encode(gzip.compress(library.read_bytes(), 1, mtime=0)).decode()


def _section(adata: AnnData, key: str) -> dict[str, Any]:
    analysis = Analysis.of(adata, key)
    table, top, notes = analysis.table, analysis.ranking[:_TOP], analysis.notes
    names = map(short_label, feature_labels(adata)[top])
    return {
        "key": key,
        "analysis": analysis,
        "compared": [*analysis.describe_comparison(), *analysis.describe_adjustment()],
        "n_tested": int((table["status"] == "ok").sum()),
        "rate": "qvalue" if "qvalue" in table else "padj",
        "details": [*analysis.describe_outcome(), *analysis.describe_sets()],
        "notes": [*notes.steps, *notes.notes],
        "warnings": [*notes.warnings, *sample_quality(adata, key).warnings],
        "top": list(zip(names, table.iloc[top].to_dict("records"), strict=True)),
        "sets": list(analysis.sets["table"][:_TOP].to_dict("index").items()) if analysis.sets else [],
        "methods": methods_paragraph(analysis),
        "params": {
            name: ", ".join(value) or "none" if np.ndim(value) else "none" if value is None else value
            for name, value in analysis.params.items()
        },
    }
