"""goldenspike gsea"""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from goldenspike.cli import options as o
from goldenspike.errors import InputError, listing, nearest
from goldenspike.options import SetTesting


@o.taking(o.flags_of(SetTesting, "gene_sets", "gene_set_min_size", "gene_set_max_size"))
def gsea(
    table: Annotated[Path, Argument(help="A table with a row for each gene, named in its first column.")],
    column: Annotated[str, Option(help="Its column of signed scores, such as t.")],
    out: Annotated[Path, Option(help="The TSV file to write.")],
    **given: Any,
) -> None:
    """Run GSEA on a ranked list from another tool. With the expression values, de --gene-sets is far safer.

    \b
    Example:
      goldenspike gsea limma.tsv --column t --gene-sets hallmark --out sets.tsv
    """

    import pandas as pd

    from goldenspike.io.tables.document import read_table
    from goldenspike.io.tables.numbers import parse_columns, refuse_text
    from goldenspike.notes import Notes, collecting
    from goldenspike.support.tables import write_tsv
    from goldenspike.tl import gene_sets

    o.refuse_overwriting([table], [out])
    cells = read_table(table, notes := Notes())
    if (place := cells.find(column)) is None:
        raise InputError(
            f"{cells.name} has no column {column!r}.{nearest(column, cells.header)} It has: {listing(cells.header)}."
        )
    [scores] = parse_columns(cells, [place], None, notes)
    refuse_text(cells, place, scores)
    options = SetTesting(**o.values_of(given, SetTesting))
    with collecting(notes):
        found = gene_sets(
            pd.Series(scores.values, cells.text(0)), options.gene_sets or "hallmark", **options.of_the_test
        )
    write_tsv(found.reset_index(), out)
    o.say(
        [
            *notes.lines(),
            f"Wrote {len(found):,} sets to {out}",
        ]
    )
