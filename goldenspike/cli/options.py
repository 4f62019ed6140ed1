"""Options and behaviour that several commands share."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from inspect import Parameter, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer
from typer import Option
from typer.core import TyperCommand

from goldenspike.errors import InputError

if TYPE_CHECKING:
    from anndata import AnnData

Command = TypeVar("Command", bound=Callable[..., None])
Matrix = Annotated[
    Path, typer.Argument(help="The expression matrix, in any known format, or a GSE or GDS accession.")
]
Samples = Annotated[
    Path | None, Option(help="The sample sheet, if the matrix file has no labels of its own.")
]
Sheet = Annotated[str | None, Option(help="The sheet of a workbook, or the object of an .rda file.")]
SamplesSheet = Annotated[str | None, Option(help="The sheet of a workbook that holds the sample sheet.")]
SampleColumn = Annotated[
    str | None, Option(help="The sample sheet's id column. Default: the one that matches.")
]
SamplesInRows = Annotated[
    bool | None, Option("--samples-in-rows/--samples-in-columns", help="Default: by the sheet.")
]
Decimal = Annotated[
    str | None, Option(help='The decimal mark, "." or ",", where the file leaves it unclear.')
]
Encoding = Annotated[str | None, Option(help="The text encoding, where the guess is wrong.")]
Quantity = Annotated[
    str | None, Option(help="Which to read, of several quantities or assays for each sample.")
]
Backed = Annotated[bool, Option("--backed", help="Leave an h5ad file's matrix on disk.")]
Layer = Annotated[str | None, Option(help="The layer of an h5ad file to use, in place of X.")]

Method = Annotated[str, Option(help="The multiple-testing method; see the list below.")]
Level = Annotated[float, Option("--q", "-q", help="The target false discovery rate.")]
Pi1 = Annotated[str | None, Option(help="The share of non-nulls: a number, jin-cai or storey.")]
Null = Annotated[
    str | None, Option(help="theoretical, or empirical to fit it to the centre of the z-values.")
]


def option(kind: Any, text: str, *flags: str) -> tuple[Any, None]:
    return Annotated[kind | None, Option(*flags, help=text)], None


def flag(name: str, text: str) -> tuple[Any, bool]:
    return Annotated[bool, Option(name, help=text)], False


class ListsMethods(TyperCommand):
    """Ends its help with the registered methods, which are only loaded when that help is asked for."""

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        import clat

        with formatter.section("Methods"):
            formatter.write_dl(
                [(name, f"{each.label} ({each.citation})") for name, each in clat.METHODS.items()]
            )


def say(lines: Iterable[str]) -> None:
    """Print them. Where that goes to a file or a pipe, warnings are repeated on standard error, to be seen."""
    lines = "\n".join(lines).split("\n")
    typer.echo("\n".join(lines))
    if not sys.stdout.isatty():
        for line in lines:
            if line.startswith("Warning: "):
                typer.echo(line, err=True)


def number_or_name(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def refuse_overwriting(inputs: Iterable[Path | None], outputs: Iterable[Path]) -> None:
    existing = [path for path in inputs if path and path.exists()]
    for output in outputs:
        if output.exists() and any(map(output.samefile, existing)):
            raise InputError(f"The output would replace the input {output}. Choose another --out.")


@contextmanager
def working(message: str) -> Iterator[None]:
    """A spinner, in a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.markup import escape

    console = Console(stderr=True)
    with console.status(escape(message)):
        yield


# The options of `gs.read`, for every command that takes a matrix.
READING = {
    "samples": (Samples, None),
    "backed": (Backed, False),
    "sheet": (Sheet, None),
    "samples_sheet": (SamplesSheet, None),
    "sample_column": (SampleColumn, None),
    "samples_in_rows": (SamplesInRows, None),
    "decimal": (Decimal, None),
    "encoding": (Encoding, None),
    "quantity": (Quantity, None),
    "na_values": option(list[str], "A word or number that means missing in the matrix. Can be repeated."),
    "platform": option(str, "Which platform to read, of a GEO series on several."),
}


def taking(*tables: Mapping[str, tuple[Any, Any]]) -> Callable[[Command], Command]:
    """Show Typer tables of options, each a type and a default, in place of a command's **keywords."""

    def add(command: Command) -> Command:
        known = signature(command)
        *own, rest = known.parameters.values()
        added = [
            Parameter(name, rest.KEYWORD_ONLY, default=default, annotation=kind)
            for table in tables
            for name, (kind, default) in table.items()
        ]
        command.__signature__ = known.replace(parameters=[*own, *added])  # type: ignore[attr-defined]
        command.__annotations__.update({each.name: each.annotation for each in added})
        command.__annotations__.pop(rest.name, None)
        return command

    return add


def read_matrix(matrix: Path, given: Mapping[str, Any]) -> "AnnData":
    from goldenspike.io import read

    with working(f"Reading {matrix}"):
        return read(matrix, **{name: given[name] for name in READING})
