"""An analysis as a paragraph for a paper."""

import clat
from goldenspike.analysis import SET_METHODS, Analysis

_SCALES = {
    "linear": "Values were log2-transformed; any that were zero or negative were treated as missing.",
    "counts": "Values were transformed as log2(x + 1).",
    "log2": "Values were analysed on the log2 scale.",
    "ct": "Ct values were negated, so that a higher value means more expression, and analysed as log2.",
    "voom": "Counts were normalised by TMM (Robinson and Oshlack 2010) and weighted by voom (Law et al. 2014).",
    "log-cpm": "Counts were normalised by TMM (Robinson and Oshlack 2010) and taken as log2 counts per million.",
}
_SIDES = {"two-sided": "two-sided", "greater": "increases only", "less": "decreases only"}


def methods_paragraph(analysis: Analysis) -> str:
    params, (up, down) = analysis.params, analysis.counts
    method = clat.METHODS[params["method"]]
    what, directions = f"({analysis.title})", f"{up:,} positive and {down:,} negative"
    if "group" in params:
        what = (
            f"between {params['group']} (n = {params['n_group']}) and {params['reference']} "
            f"(n = {params['n_reference']})"
        )
        directions = f"{up:,} higher and {down:,} lower in {params['group']}"
    sides = "one-sided" if analysis.is_f else _SIDES[params["alternative"]]
    pi1 = f"; share of non-nulls: {params['pi1']}" if "pi1" in params else ""
    covariate = f"; covariate: {params['covariate'].replace('_', ' ')}" if "covariate" in params else ""
    return " ".join(
        [
            f"Differential expression {what} was assessed with goldenspike {analysis.record['goldenspike_version']}.",
            *analysis.record["steps"],
            _SCALES.get(params["scale"], f"Logged values ({params['scale']}) were converted to log2."),
            *_model(analysis),
            f"Each of {(analysis.table['status'] == 'ok').sum():,} features was tested by {_test(analysis)}.",
            *_weighting(analysis),
            f"The statistics were converted to z-values, and features were called by {method.label} "
            f"({method.citation}) at a target false discovery rate of {params['q']:g} "
            f"({sides}; null: {params['null']}{pi1}{covariate}).",
            f"This gave {analysis.n_calls:,} calls" + ("." if analysis.is_f else f", {directions}."),
            *_strict(analysis),
            "Adjusted p-values are Benjamini-Hochberg's, under the theoretical null.",
            *_sets(analysis),
        ]
    )


def _weighting(analysis: Analysis) -> list[str]:
    sentences = []
    if (
        analysis.params["test"] == "adaptive"
        and analysis.record["region_varies"]
        and "covariate" not in analysis.params
    ):
        sentences.append(
            "P-values were weighted by each feature's variance relative to the prior "
            "(Genovese, Roeder and Wasserman 2006)."
        )
    if "log2fc_shrunk" in analysis.table and not analysis.is_f:
        sentences.append(
            "Shrunk fold changes are posterior means under a mixture of normals (after Stephens 2017)."
        )
    return sentences


def _sets(analysis: Analysis) -> list[str]:
    if not (sets := analysis.sets):
        return []
    correlation = f" (correlation: {sets['correlation']})" * (sets["method"] == "camera")
    return [
        f"Gene sets from {sets['source']} were tested by {SET_METHODS[sets['method']]}{correlation}, with each gene "
        "represented by its most highly expressed feature."
    ]


def _strict(analysis: Analysis) -> list[str]:
    if "strict" not in analysis.table:
        return []
    return [
        f"Of these, {analysis.table['strict'].sum():,} remained when the null was widened to allow for shared noise."
    ]


def _model(analysis: Analysis) -> list[str]:
    params, sentences = analysis.params, []
    if "design" in params:
        sentences.append(
            f"The linear model {params['design']} was fitted to {len(analysis.model['samples'])} samples."
        )
    if params.get("weights") == "arrays":
        sentences.append("Arrays were weighted by their quality (Ritchie et al. 2006).")
    elif params.get("weights") not in (None, "voom"):
        sentences.append("The fit used weights that were supplied.")
    if "block" in params:
        sentences.append(
            f"Samples of one {params['block']} were modelled with a common correlation, estimated as "
            f"{analysis.model['correlation']:.2f} (Smyth, Michaud and Scott 2005)."
        )
    return sentences


def _test(analysis: Analysis) -> str:
    params, test = analysis.params, "Welch's t-test with Satterthwaite's degrees of freedom"
    if params["test"] != "welch":
        trend = "a mean-variance trend and " * bool(params["trend"])
        test = f"the moderated {'F' if analysis.is_f else 't'}-test (Smyth 2004), with {trend}"
        test += f"{analysis.record['prior']['df']:.3g} prior df" + " (robust: Phipson et al. 2016)" * (
            "robust" in params
        )
    if params["test"] == "factor-adjusted":
        test += ", after removing from each effect the share of hidden factors learnt from the residuals"
    if params["test"] == "adaptive" and (removed := analysis.record["adjustment"]):
        test += f", after removing {removed:.0%} of the effect of hidden factors learnt from the residuals"
    if len(params["covariates"]):
        test += f", adjusting for {', '.join(params['covariates'])}"
    if "min_log2fc" in params:
        test += f", against a log2 fold change of {params['min_log2fc']:g} (McCarthy and Smyth 2009)"
    return test
