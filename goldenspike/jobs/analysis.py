"""Running the contrasts that the command line or the config asks for."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from typing import Any

import numpy as np
from anndata import AnnData

from goldenspike import pp, tl
from goldenspike.analysis import Analysis
from goldenspike.download import DataUnavailable
from goldenspike.errors import InputError
from goldenspike.io.annotation import without_genes
from goldenspike.io.gene_sets import Collection, load_sets
from goldenspike.jobs.contrast_text import parse_contrast
from goldenspike.notes import Notes
from goldenspike.tl.fitting import Source
from goldenspike.tl.model import LinearModel
from goldenspike.tl.sets import Unmatched

_TRIPLE = ("groupby", "group", "reference")


def preprocess(adata: AnnData, options: Mapping[str, Any]) -> None:
    """The steps that were asked for, in the one order that makes sense."""
    layer = options.get("layer")
    if options.get("annotation"):
        try:
            pp.annotate(adata, options["annotation"])
        except DataUnavailable as error:
            Notes(warnings=[without_genes(error)]).keep_in(adata.uns)
    if options.get("filter_low_counts"):
        pp.filter_low_counts(adata, options.get("groupby"), design=options.get("design"), layer=layer)
    if options.get("quantile_normalize"):
        pp.quantile_normalize(adata, layer=layer)
    if options.get("collapse_probes"):
        pp.collapse_probes(adata, layer=layer)


def analyse(adata: AnnData, contrasts: Mapping[str, Mapping[str, Any]]) -> None:
    """Store each contrast under its key. Those with the same model share its fit."""
    models: dict[tuple[str, Source], LinearModel] = {}
    for key, given in contrasts.items():
        options = {name: value for name, value in given.items() if value is not None and value != []}
        sets = load_sets(options.pop("gene_sets")) if "gene_sets" in options else None
        about_sets = {
            name: options.pop(f"gene_set_{name}")
            for name in ("method", "correlation")
            if f"gene_set_{name}" in options
        }
        if about_sets and sets is None:
            raise InputError("A method or a correlation for gene sets needs the sets too (--gene-sets).")
        if "design" in options:
            _test_in_model(adata, key, options, models)
        elif "groupby" in options and "contrast" not in options:
            tl.differential_expression(adata, **options, key_added=key)
        else:
            raise InputError(
                "Say what to compare: a groupby with its group and reference (--groupby, --group, --reference), "
                "or a design with a contrast (--design, --contrast)."
            )

        if sets is not None:
            _test_sets(adata, key, sets, about_sets)


def _test_sets(adata: AnnData, key: str, sets: Collection, options: dict[str, Any]) -> None:
    """Sets that can't be tested don't cost the user the rest of the results."""
    try:
        if Analysis.of(adata, key).is_f:
            raise Unmatched("They need a contrast with a sign, and this is an F.")
        tl.gene_sets(adata, sets, key=key, **options)
    except Unmatched as error:
        adata.uns[key]["warnings"].append(f"No gene sets were tested. {error}")


def _test_in_model(
    adata: AnnData, key: str, options: dict[str, Any], models: dict[tuple[str, Source], LinearModel]
) -> None:
    if "covariates" in options:
        raise InputError("With a design, write the covariates into it, as in ~ group + batch.")
    design, triple = options.pop("design"), tuple(options.pop(name, None) for name in _TRIPLE)
    source = {each.name: options.pop(each.name) for each in fields(Source) if each.name in options}
    if (design, Source(**source)) not in models:
        models[design, Source(**source)] = tl.linear_model(adata, design, **source)
    model, contrast = models[design, Source(**source)], options.pop("contrast", None)
    if contrast is None and triple[0] is None:
        raise InputError(f"Give a contrast to test (--contrast). {model!r}.")
    if contrast is not None and triple[1:] != (None, None):
        raise InputError("Give either a contrast or a group and a reference, not both.")
    if isinstance(contrast, list):
        with suppress(ValueError):  # the config keeps a list as text, whether it holds labels or numbers
            contrast = np.array(contrast, dtype=float)
    if isinstance(contrast, str):
        contrast = parse_contrast(contrast, model.cond)
    model.results(triple if contrast is None else contrast, **options, key_added=key)
