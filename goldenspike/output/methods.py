"""An analysis as a paragraph for a paper."""

from collections.abc import Iterator

import clat
from goldenspike.output.summary import label_of_test
from goldenspike.record.analysis import Analysis
from goldenspike.stats.inference.tests import TESTS
from goldenspike.stats.sets.tests import SET_METHODS
from goldenspike.stats.values.scale import TPM_OFFSET

_SCALES = {
    "linear": "Values were log2-transformed; any that were zero or negative were treated as missing.",
    "counts": "Values were transformed as log2(x + 1).",
    "tpm": f"Values were transformed as log2(x + {TPM_OFFSET}).",
    "log2": "Values were analysed on the log2 scale.",
    "ct": "Ct values were negated, so that a higher value means more expression, and analysed as log2.",
    "voom": "Counts were normalised by TMM (Robinson and Oshlack 2010) and weighted by voom (Law et al. 2014).",
    "log-cpm": "Counts were normalised by TMM (Robinson and Oshlack 2010) and taken as log2 counts per million.",
}
_SIDES = {"two-sided": "two-sided", "greater": "increases only", "less": "decreases only"}


def methods_paragraph(analysis: Analysis) -> str:
    params = analysis.params
    what = f"({analysis.title})"
    if params.group is not None:
        what = (
            f"between {params.group} (n = {params.n_group}) and {params.reference} (n = {params.n_reference})"
        )
    return " ".join(
        [
            f"Differential expression {what} was assessed with goldenspike {analysis.version}.",
            *analysis.notes.texts("step"),
            _scale(analysis),
            *_model(analysis),
            *_test(analysis),
            *_calls(analysis),
            *_sets(analysis),
        ]
    )


def _scale(analysis: Analysis) -> str:
    sentence = _SCALES.get(scale := analysis.params.scale, f"Logged values ({scale}) were converted to log2.")
    for note in analysis.notes.find("counts-normalised"):
        if not note.fields["by_tmm"]:
            how = note.fields.get("how", "their stored library sizes and factors")
            return sentence.replace("TMM (Robinson and Oshlack 2010)", how)
    return sentence


def _model(analysis: Analysis) -> Iterator[str]:
    params = analysis.params
    model = analysis.model
    if params.design and model:
        yield f"The linear model {params.design} was fitted to {len(model.samples)} samples."
    weights = set(params.weights.split(", ")) if params.weights else set()
    if "arrays" in weights:
        yield "Arrays were weighted by their quality (Ritchie et al. 2006)."
    if weights - {"arrays", "voom"}:
        yield "The fit used weights that were supplied."
    if params.block and model:
        yield (
            f"Samples of one {params.block} were modelled with a common correlation, estimated as "
            f"{model.correlation:.2f} (Smyth, Michaud and Scott 2005)."
        )


def _test(analysis: Analysis) -> Iterator[str]:
    params = analysis.params
    test = f"the {label_of_test(analysis)} ({TESTS[params.test].citation})"
    if analysis.prior:
        test += (
            f", with {'a mean-variance trend and ' if params.trend else ''}{analysis.prior.df:.3g} prior df"
        )
    if params.robust:
        test += " (robust: Phipson et al. 2016)"
    if len(params.covariates):
        test += f", adjusting for {', '.join(params.covariates)}"
    if params.min_log2fc:
        test += f", against a log2 fold change of {params.min_log2fc:g} (McCarthy and Smyth 2009)"
    if n_low := (analysis.table["status"] == "low counts").sum():
        yield f"{n_low:,} features with low counts were not tested (the rule of Chen, Lun and Smyth 2016)."
    yield f"Each of {analysis.n_tested:,} features was tested by {test}."
    if adjustment := analysis.adjustment:
        share = f"{adjustment.removed:.0%}" if adjustment.removed else "none"
        yield f"Of the effect of hidden factors learnt from the residuals, {share} was removed."
        if adjustment.variance_ratio:
            yield (
                f"The smaller group's variance was {adjustment.variance_ratio:.2f} times the larger one's, "
                "and its samples were weighted inversely."
            )
        if adjustment.weighted:
            yield (
                "P-values were weighted by each feature's variance relative to the prior "
                "(Genovese, Roeder and Wasserman 2006)."
            )


def _calls(analysis: Analysis) -> Iterator[str]:
    params = analysis.params
    method = clat.METHODS[analysis.params.method]
    (up, down) = analysis.counts
    details = ["one-sided" if analysis.is_f else _SIDES[params.alternative], f"null: {params.null}"]
    if params.pi1 is not None:
        details.append(f"share of non-nulls: {params.pi1}")
    if params.covariate is not None:
        details.append(f"covariate: {params.covariate.replace('_', ' ')}")
    yield (
        f"The statistics were converted to z-values, and features were called by {method.label} ({method.citation}) "
        f"at a target false discovery rate of {params.q:g} ({'; '.join(details)})."
    )
    if analysis.is_f:
        yield f"This gave {analysis.n_calls:,} calls."
    elif params.group is None:
        yield f"This gave {analysis.n_calls:,} calls, {up:,} positive and {down:,} negative."
    else:
        yield f"This gave {analysis.n_calls:,} calls, {up:,} higher and {down:,} lower in {params.group}."
    if "strict" in analysis.table:
        n_strict = analysis.table["strict"].sum()
        yield f"Of these, {n_strict:,} remained when the null was widened to allow for shared noise."
    yield "Adjusted p-values are Benjamini-Hochberg's, under the theoretical null."
    if "log2fc_shrunk" in analysis.table and not analysis.is_f:
        yield "Shrunk fold changes are posterior means under a mixture of normals (after Stephens 2017)."


def _sets(analysis: Analysis) -> Iterator[str]:
    if sets := analysis.sets:
        correlation = f" (correlation: {sets.correlation})" if sets.method == "camera" else ""
        yield (
            f"Gene sets from {sets.source} were tested by {SET_METHODS[sets.method]}{correlation}, with each gene "
            "represented by its most highly expressed feature."
        )
