"""Filling a template, with its style, scripts and plotly.js inside it."""

import base64
import gzip
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

_FOLDER = Path(__file__).parent


def render(template: str, scripts: Sequence[str], **values: Any) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER), autoescape=True, trim_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    script = "\n".join(map(_own, ["common.js", *scripts]))
    return environment.get_template(template).render(
        style=_own("page.css"), script=script, plotly=_packed_plotly(), **values
    )


def packed(values: Any, kind: str) -> dict[str, str]:
    with np.errstate(over="ignore"):
        return {
            "$": kind,
            "bytes": base64.b64encode(np.ascontiguousarray(values, f"<{kind}").tobytes()).decode(),
        }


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
