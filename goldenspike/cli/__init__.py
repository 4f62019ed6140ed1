"""The command line. Commands import what they need when they run, so that --help is instant."""

import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from goldenspike import __version__
from goldenspike.cli import de, example, fdr, gsea, inspect, meta, raw, workflow
from goldenspike.cli.options import Grouped
from goldenspike.notes import quietly
from goldenspike.options.wording import on_command_line
from goldenspike.support.process import run_and_exit

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
app.command(cls=Grouped)(de.de)
app.command(cls=Grouped)(inspect.inspect)
app.command(cls=Grouped)(fdr.fdr)
app.command(cls=Grouped)(meta.meta)
app.command(cls=Grouped)(gsea.gsea)
app.command(cls=Grouped)(raw.preprocess)
app.command(cls=Grouped)(raw.rma)
app.command()(example.example)
app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(workflow.workflow)


@app.callback(invoke_without_command=True)
def goldenspike(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Differential expression for microarrays and other expression matrices.

    Each command's --help has an example.
    """
    if version or context.invoked_subcommand is None:
        typer.echo(f"goldenspike {__version__}" if version else context.get_help())
        raise typer.Exit


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. A user's mistake is a short message and status 2."""
    try:
        with quietly():  # each command prints the notes and warnings itself, in order
            warnings.filterwarnings("ignore", ".*names are not unique")
            return app(arguments, prog_name="goldenspike", standalone_mode=False) or 0
    except typer.Abort:
        return 130
    except MemoryError:
        message = "There is not enough memory. An h5ad file can be read in blocks, with --backed."
    except OSError as error:
        message = f"{error.strerror or error}" + (f": {error.filename}" if error.filename else "")
    except ValueError as error:
        message = str(error)
    except Exception as error:
        if not hasattr(error, "format_message"):  # Typer's usage errors have no public class
            raise
        message = f"{error.format_message()} See --help."
    typer.echo(f"Error: {on_command_line(message)}", err=True)
    return 2


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a name that the terminal can't show is no failure
    run_and_exit(run)
