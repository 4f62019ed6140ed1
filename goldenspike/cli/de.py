"""goldenspike de"""

from pathlib import Path
from typing import Annotated

from typer import Context, Option, echo

import goldenspike as gs
from goldenspike.cli import options as o
from goldenspike.notes import Notes


def de(
    context: Context,
    matrix: o.Matrix,
    groupby: Annotated[str, Option(help="The column of sample labels.")],
    out: Annotated[Path, Option(help="The folder for the results.")],
    samples: o.Samples = None,
    group: Annotated[
        str | None, Option(help="The label to test. A positive fold change is higher here.")
    ] = None,
    reference: Annotated[str | None, Option(help="The label to compare it with.")] = None,
    test: Annotated[
        str | None, Option(help="welch or moderated. Default: welch, unless there are covariates.")
    ] = None,
    covariates: Annotated[
        list[str] | None,
        Option("--covariate", "--covariates", help="A column to adjust for. Can be repeated."),
    ] = None,
    trend: Annotated[
        bool | None, Option(help="Whether the moderated test has a trend. It has by default.")
    ] = None,
    method: o.Method = "clat",
    q: o.Level = 0.05,
    alternative: Annotated[str, Option(help="two-sided, greater or less.")] = "two-sided",
    pi1: o.Pi1 = None,
    null: o.Null = None,
    feature_covariate: Annotated[
        str | None,
        Option(help="For clat-masked: a feature annotation column, or none. Default: mean expression."),
    ] = None,
    scale: Annotated[str, Option(help="auto, linear, counts, log2, log10 or ln.")] = "auto",
    quantile_normalize: Annotated[
        bool, Option("--quantile-normalize", help="Normalise the samples first.")
    ] = False,
    layer: o.Layer = None,
    backed: o.Backed = False,
    sheet: o.Sheet = None,
    samples_sheet: o.SamplesSheet = None,
    sample_column: o.SampleColumn = None,
    samples_in_rows: o.SamplesInRows = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    quantity: o.Quantity = None,
) -> None:
    """Compare two groups of samples, and write a gene list and a report.

    \b
    Examples:
      goldenspike de matrix.tsv --samples samples.csv --groupby condition \\
          --group treated --reference control --out results
      goldenspike de GDS507.soft.gz --groupby "disease state" --group RCC --reference normal \\
          --test moderated --out results
    """
    from goldenspike.analysis import Analysis, feature_labels
    from goldenspike.output import FILES
    from goldenspike.output.h5ad import record_inputs
    from goldenspike.qc.samples import sample_quality

    o.refuse_overwriting([matrix, samples], [out / name for name in FILES])
    adata = o.read_matrix(context)
    record_inputs(adata, filter(None, [matrix, samples]))
    if quantile_normalize:
        gs.pp.quantile_normalize(adata, layer=layer)
    table = gs.tl.differential_expression(
        adata,
        groupby,
        group=group,
        reference=reference,
        test=test,
        covariates=[
            name
            for given in covariates or []
            for name in ([given] if given in adata.obs else given.split(","))
        ],
        trend=trend,
        method=method,
        q=q,
        alternative=alternative,
        pi1=o.number_or_name(pi1),
        null=null,
        covariate=False if feature_covariate == "none" else feature_covariate,
        scale=scale,
        layer=layer,
    )
    with o.working("Writing the results"):
        gs.write_results(adata, out)

    echo("\n".join([gs.tl.summary(adata), *Notes(warnings=sample_quality(adata).warnings).lines()]))
    top = Analysis.of(adata, "de").ranking[:10]
    shown = table.iloc[top][["log2fc", "pvalue", "padj", "significant"]].reset_index()
    if (names := feature_labels(adata)[top]).tolist() != shown["feature"].tolist():
        shown.insert(1, "name", names)
    echo(f"\nTop features:\n{shown.to_string(index=False, float_format='{:.3g}'.format)}")
    echo(f"\nWrote {', '.join(FILES)} to {out}")
