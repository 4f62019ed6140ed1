"""goldenspike meta"""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, echo

from goldenspike.cli import options as o
from goldenspike.options import Combining, SetTesting
from goldenspike.options.wording import on_command_line
from goldenspike.support.output_files import FILES, files_of


@o.taking(o.flags_of(Combining), o.flags_of(SetTesting))
def meta(
    studies: Annotated[
        list[Path], Argument(help="A YAML file of data sets, as for the workflow; or several results.h5ad.")
    ],
    out: Annotated[Path, Option(help="The folder for the results.")],
    outputs: Annotated[
        str | None, Option(help="Which to write, of tsv,xlsx,h5ad,html. Default: all.")
    ] = None,
    **given: Any,
) -> None:
    """Combine several studies of one question.

    \b
    Examples:
      goldenspike meta studies.yaml --out results
      goldenspike meta one/results.h5ad two/results.h5ad --gene-sets hallmark --out combined
    """
    from goldenspike.jobs.meta import names_of, run_meta, run_studies
    from goldenspike.output.meta import describe

    wanted = files_of(outputs)
    o.refuse_overwriting(studies, [out / name for name in FILES])
    with o.working("Combining the studies"):
        is_config = len(studies) == 1 and studies[0].suffix != ".h5ad"
        files, options = (
            run_studies(studies[0], out / "studies", wanted) if is_config else (names_of(studies), {})
        )
        combined, written = run_meta(
            files, options | o.values_of(given, Combining, SetTesting), out, wanted, on_command_line
        )
    o.say(describe(combined))
    top = combined.table[["log2fc", "effect", "qvalue", "n_agree", "n_studies"]][:10].reset_index()
    echo(f"\nTop genes:\n{top.to_string(index=False, float_format='{:.3g}'.format)}\n")
    echo(f"Wrote {', '.join(written)} to {out}")
