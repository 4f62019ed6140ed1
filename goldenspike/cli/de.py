"""goldenspike de"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option, echo

import goldenspike as gs
from goldenspike.cli import options as o
from goldenspike.output_files import files_of

if TYPE_CHECKING:
    from anndata import AnnData

# These go to the analysis under their own names, as the same keys of the workflow's config do.
ANALYSIS: dict[str, tuple[Any, Any]] = {
    "groupby": o.option(str, "The column of sample labels."),
    "group": o.option(
        list[str], "The label to test. A positive fold change is higher here. Repeat it to pool labels."
    ),
    "reference": o.option(list[str], "The label to compare it with. Repeat it to pool labels."),
    "design": o.option(str, 'A formula of sample columns, such as "~ genotype * treatment + batch".'),
    "preset": o.option(str, "recommended, limma or paper: a test and a method. Other options win over it."),
    "test": o.option(
        str, "welch, moderated, factor-adjusted or adaptive. Default: welch for two plain groups."
    ),
    "covariates": o.option(
        list[str], "A column to adjust for. Can be repeated.", "--covariate", "--covariates"
    ),
    "block": o.option(str, "The column that names the subject, where one gave several samples."),
    "weights": o.option(
        str, "arrays for uneven quality, voom for raw counts, or a column or layer of weights."
    ),
    "trend": o.option(bool, "Whether the moderated test has a trend. It has, except after voom."),
    "robust": o.flag("--robust", "Keep hypervariable features from distorting the prior."),
    "shrink": o.flag("--shrink", "Add fold changes that are shrunk towards 0 as far as they are noisy."),
    "min_log2fc": o.option(float, "Test that the log2 fold change is beyond this."),
    "method": o.option(
        str, "The multiple-testing method; see the list below. Default: clat, or the preset's."
    ),
    "q": (o.Level, 0.05),
    "alternative": (Annotated[str, Option(help="two-sided, greater or less.")], "two-sided"),
    "pi1": (o.Pi1, None),
    "null": (o.Null, None),
    "feature_covariate": o.option(
        str, "For clat-masked: a feature annotation column, or none. Default: mean expression."
    ),
    "scale": (Annotated[str, Option(help="auto, linear, counts, log2, log10, ln or ct.")], "auto"),
    "layer": (o.Layer, None),
    "gene_sets": o.option(str, "hallmark, or a GMT file: gene sets to test."),
    "gene_set_method": o.option(str, "fry (the default), camera or ora."),
    "gene_set_correlation": o.option(str, "For camera: a number, or estimate. Default: 0.01."),
}
PREPROCESSING: dict[str, tuple[Any, Any]] = {
    "annotation": o.option(
        str, "Gene symbols: a GPL accession, a GEO annot or SOFT file, a chip file, or a table."
    ),
    "collapse_probes": o.flag("--collapse-probes", "Keep each gene's most highly expressed feature."),
    "filter_low_counts": o.flag("--filter-low-counts", "Drop the features with too few raw counts first."),
    "quantile_normalize": o.flag("--quantile-normalize", "Normalise the samples first."),
}


@o.taking(ANALYSIS, PREPROCESSING, o.READING)
def de(
    matrix: o.Matrix,
    out: Annotated[Path, Option(help="The folder for the results.")],
    contrast: Annotated[
        list[str] | None,
        Option(
            help="COLUMN,GROUP,REFERENCE; a term of the design; or arithmetic on cond(column='label'). "
            "Start with NAME= to name it. Can be repeated."
        ),
    ] = None,
    outputs: Annotated[
        str | None, Option(help="Which to write, of tsv,xlsx,h5ad,html. Default: all.")
    ] = None,
    **given: Any,
) -> None:
    """Test for differential expression, and write a gene list and a report.

    \b
    Examples:
      goldenspike de matrix.tsv --samples samples.csv --groupby condition \\
          --group treated --reference control --out results
      goldenspike de GSE55235 --groupby "disease state" --group "rheumatoid arthritis" \\
          --reference "healthy control" --preset recommended --gene-sets hallmark --out results
      goldenspike de matrix.tsv --samples samples.csv --design "~ genotype * treatment" \\
          --contrast treatment,drug,vehicle --contrast genotype:treatment --out results
    """
    from goldenspike.analysis import shared_calls
    from goldenspike.jobs.analysis import analyse, preprocess
    from goldenspike.notes import record_inputs
    from goldenspike.output import FILES, write_outputs

    wanted = files_of(outputs)
    o.refuse_overwriting([matrix, given["samples"]], [out / name for name in FILES])
    adata = o.read_matrix(matrix, given)
    record_inputs(adata.uns, [matrix, given["samples"]])
    contrasts = _contrasts(adata, contrast or [], {name: given[name] for name in ANALYSIS})
    preprocess(adata, given | next(iter(contrasts.values())))
    analyse(adata, contrasts)
    with o.working("Writing the results"):
        written, notes = write_outputs(adata, out, list(contrasts), wanted)

    for key in contrasts:
        if len(contrasts) > 1:
            echo(f"== {key} ==")
        _show(adata, key)
    if len(contrasts) > 1:
        echo(f"Calls in common:\n{shared_calls(adata, list(contrasts)).to_string()}\n")
    o.say([*notes.lines(), f"Wrote {', '.join(written)} to {out}"])


def _contrasts(adata: "AnnData", texts: list[str], options: dict[str, Any]) -> dict[str, dict[str, Any]]:
    from goldenspike.jobs.contrast_text import as_triple, named_contrasts
    from goldenspike.stats.formula import additive

    options |= {name: o.number_or_name(options[name]) for name in ("pi1", "gene_set_correlation")}
    options["covariates"] = [
        name
        for each in options["covariates"] or []
        for name in ([each] if each in adata.obs else each.split(","))
    ]
    if options["feature_covariate"] == "none":
        options["feature_covariate"] = False
    named = named_contrasts(texts)
    triples = list(map(as_triple, named.values()))
    if (
        named and options["design"] is None and all(triples)
    ):  # their columns, and any covariates, make the design
        columns = dict.fromkeys(f"C({triple[0]})" for triple in filter(None, triples))
        options["design"] = additive([*columns, *options.pop("covariates")])
    if len(named) > 1:
        return {name: options | {"contrast": text} for name, text in named.items()}
    return {"de": options | {"contrast": next(iter(named.values()), None)}}


def _show(adata: "AnnData", key: str) -> None:
    from goldenspike.analysis import Analysis, feature_labels, short_label
    from goldenspike.notes import Notes
    from goldenspike.qc.samples import sample_quality

    analysis = Analysis.of(adata, key)
    o.say([gs.tl.summary(adata, key), *Notes(warnings=sample_quality(adata, key).warnings).lines()])
    top, columns = (
        analysis.ranking[:10],
        [
            "F" if analysis.is_f else "log2fc",
            "pvalue",
            "qvalue" if "qvalue" in analysis.table else "padj",
            "significant",
        ],
    )
    shown = analysis.table.iloc[top][columns].rename_axis("feature").reset_index()
    if (names := feature_labels(adata)[top]).tolist() != shown["feature"].tolist():
        shown.insert(1, "name", list(map(short_label, names)))
    echo(f"\nTop features:\n{shown.to_string(index=False, float_format='{:.3g}'.format)}\n")
