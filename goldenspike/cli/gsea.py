"""goldenspike gsea, and goldenspike enrich: gene sets for a ranked list, and for a plain one."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, echo

from goldenspike.cli import options as o
from goldenspike.notes import Notes
from goldenspike.options import Preparing, SetTesting

if TYPE_CHECKING:
    import pandas as pd

Out = Annotated[Path, Option(help="The TSV file to write.")]
_FLAGS = (
    o.flags_of(SetTesting, "gene_sets", "gene_set_min_size", "gene_set_max_size"),
    o.flags_of(Preparing, "annotation"),
)
_ROTATIONS, _SEED = 20_000, 0


@o.taking(*_FLAGS)
def gsea(
    table: Annotated[Path, Argument(help="A .rnk file, or a table with a row for each gene.")],
    out: Out,
    column: Annotated[
        str | None, Option(help="Its column of signed scores, such as t. A .rnk file needs none.")
    ] = None,
    **given: Any,
) -> None:
    """Run GSEA on a ranked list from another tool. With the expression values, de --gene-sets is far safer.

    \b
    Example:
      goldenspike gsea limma.tsv --column t --gene-sets hallmark --out sets.tsv
    """
    from goldenspike.io.gene_lists import read_ranking
    from goldenspike.tl.lists import as_features, of_ranked_list
    from goldenspike.tl.set_tables import Sizes

    sets = given["gene_sets"] or "hallmark"
    o.refuse_overwriting([table, Path(sets)], [out])
    notes = Notes()
    genes, scores = read_ranking(table, column, notes)
    features = as_features(genes, given["annotation"], notes)
    sizes = Sizes(given["gene_set_min_size"], given["gene_set_max_size"])
    found = of_ranked_list(features, scores, sets, sizes, _ROTATIONS, _SEED, notes)
    _write(found, ["size", "direction", "nes", "padj"], notes, out)


@o.taking(*_FLAGS)
def enrich(
    genes: Annotated[
        Path, Argument(help="A list with a gene on each line, or a table with a column of them.")
    ],
    out: Out,
    background: Annotated[
        Path | None,
        Option(help="The same for all the genes that were measured. Default: the genes of the sets."),
    ] = None,
    **given: Any,
) -> None:
    """Find the gene sets that a plain list has more genes of than chance would give.

    \b
    Example:
      goldenspike enrich genes.txt --gene-sets go-bp --background measured.txt --out sets.tsv
    """
    from goldenspike.io.gene_lists import read_gene_list
    from goldenspike.tl.lists import as_features, of_plain_list
    from goldenspike.tl.set_tables import Sizes

    sets = given["gene_sets"] or "hallmark"
    o.refuse_overwriting([genes, background, Path(sets)], [out])
    notes = Notes()
    listed = as_features(read_gene_list(genes, notes), given["annotation"], notes)
    measured = (
        as_features(read_gene_list(background, notes), given["annotation"], notes) if background else None
    )
    sizes = Sizes(given["gene_set_min_size"], given["gene_set_max_size"])
    _write(
        of_plain_list(listed, measured, sets, sizes, notes),
        ["size", "overlap", "expected", "padj"],
        notes,
        out,
    )


def _write(found: "pd.DataFrame", shown: list[str], notes: Notes, out: Path) -> None:
    from goldenspike.output.summary import leading_sets
    from goldenspike.support.tables import write_tsv

    write_tsv(found.reset_index(), out)
    o.say(notes.lines())
    top = leading_sets(found)[shown][:5].reset_index()
    echo(f"\nTop sets:\n{top.to_string(index=False, float_format='{:.3g}'.format)}\n")
    echo(f"Wrote {len(found):,} sets to {out}")
