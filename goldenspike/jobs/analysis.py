"""Running the contrasts that the command line or the config asks for."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from anndata import AnnData

from goldenspike import tl
from goldenspike.errors import InputError
from goldenspike.genes.collections import Collection
from goldenspike.jobs.contrast_text import as_triple, parse_contrast
from goldenspike.notes import Note, Notes
from goldenspike.options import Comparing, Fitting, SetTesting
from goldenspike.record.layout import add_notes, load
from goldenspike.stats.design.formula import additive
from goldenspike.tl.model import LinearModel

Contrasts = Mapping[str, Mapping[str, Any]]  # each one's options, by its name


def with_designs(adata: AnnData, contrasts: Contrasts) -> dict[str, dict[str, Any]]:
    """Contrasts that are all COLUMN,GROUP,REFERENCE need no design: their columns and any covariates make one."""
    found = {
        key: {name: value for name, value in given.items() if value is not None and value != []}
        for key, given in contrasts.items()
    }
    for options in found.values():
        if isinstance(options.get("weights"), list):  # text, so that contrasts can share a model by it
            options["weights"] = ",".join(options["weights"])
        if isinstance(listed := options.get("covariates"), list):
            options["covariates"] = [
                name for each in listed for name in ([each] if each in adata.obs else each.split(","))
            ]
    texts = [options.get("contrast") for options in found.values() if "design" not in options]
    triples = [triple for text in texts if isinstance(text, str) and (triple := as_triple(text))]
    if len(triples) == len(found):
        columns = dict.fromkeys(f"C({column})" for column, _, _ in triples)
        for options in found.values():
            options["design"] = additive([*columns, *np.atleast_1d(options.pop("covariates", [])).tolist()])
    return found


def analyse(adata: AnnData, contrasts: Contrasts) -> None:
    """Store each contrast under its key. Those with the same model share its fit."""
    models: dict[tuple[str, Fitting], LinearModel] = {}
    for key, options in with_designs(adata, contrasts).items():
        comparing = Comparing.take(options)
        about_sets = SetTesting.take(options)
        if about_sets.changed() and not about_sets.gene_sets:
            raise InputError("A method or a correlation for gene sets needs the sets too (`gene_sets=`).")
        sets = None
        if about_sets.gene_sets:
            from goldenspike.io.libraries import load_sets

            sets = load_sets(about_sets.gene_sets, adata)
        if comparing.design is not None:
            fitting = Fitting.take(options)
            if (comparing.design, fitting) not in models:
                models[comparing.design, fitting] = LinearModel(adata, comparing.design, fitting)
            model = models[comparing.design, fitting]
            model.results(_contrast_of(comparing, model), **options, key_added=key)
        elif comparing.groupby is not None and comparing.contrast is None:
            tl.differential_expression(adata, **comparing.changed(), **options, key_added=key)
        else:
            raise InputError(
                "Say what to compare: `groupby=` with its `group=` and `reference=`, or a `design=` with a `contrast=`."
            )
        if sets is not None:
            _test_sets(adata, key, sets, about_sets)


def _contrast_of(comparing: Comparing, model: LinearModel) -> Any:
    contrast = comparing.contrast
    if comparing.covariates is not None:
        raise InputError("With a design, write the covariates into it, as in ~ group + batch.")
    if contrast is None:
        if comparing.groupby is None:
            raise InputError(f"Give a contrast to test (`contrast=`). {model!r}.")
        return comparing.groupby, comparing.group, comparing.reference
    if (comparing.group, comparing.reference) != (None, None):
        raise InputError("Give either a contrast or a group and a reference, not both.")
    if isinstance(contrast, str):
        return parse_contrast(contrast, model.cond)
    with suppress(ValueError):  # the config keeps a list as text, whether it holds labels or numbers
        return np.array(contrast, dtype=float)
    return contrast


def _test_sets(adata: AnnData, key: str, sets: Collection, options: SetTesting) -> None:
    """Sets that can't be tested don't cost the user the rest of the results."""
    from goldenspike.tl.matching import Unmatched

    try:
        if load(adata, key).is_f:
            raise Unmatched("They need a contrast with a sign, and this is an F.")
        tl.gene_sets(adata, sets, key=key, **options.of_the_test)
    except Unmatched as error:
        add_notes(adata, key, Notes([Note("sets-untested", "warning", f"No gene sets were tested. {error}")]))
