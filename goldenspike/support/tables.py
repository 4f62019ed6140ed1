"""Writing tables as TSV and Markdown."""

from collections.abc import Iterable

import pandas as pd

from goldenspike.support.atomic import PathLike, atomic_path


def write_tsv(table: pd.DataFrame, target: PathLike, *, digits: int | None = None) -> None:
    with atomic_path(target) as partial:
        float_format = f"%.{digits}g" if digits else None
        table.to_csv(
            partial, sep="\t", index=False, na_rep="NA", float_format=float_format, lineterminator="\n"
        )


def concatenate(sources: Iterable[PathLike], target: PathLike) -> None:
    parts = [pd.read_csv(source, sep="\t", dtype=str, keep_default_na=False) for source in sources]
    write_tsv(pd.concat(parts), target)


def markdown(table: pd.DataFrame) -> str:
    """The columns are padded, so that the table can be read in a terminal too."""
    rows = [list(map(str, row)) for row in (table.columns, *table.itertuples(index=False))]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    return "".join(f"| {' | '.join(map(str.ljust, row, widths))} |\n" for row in rows)
