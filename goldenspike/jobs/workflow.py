"""Running one job of the workflow. Each has a process to itself."""

import logging
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from importlib import import_module
from pathlib import Path
from typing import Any

from goldenspike.errors import apologise, explain
from goldenspike.options.wording import in_config


def run_job(job: Any) -> None:
    """Call the function that a rule names in `call`, with the rule's named inputs, outputs and other parameters.

    `arguments` is a dict of further ones. With `digits`, the function returns a table, which is written for it.
    """
    with _logged(job):
        given = {**job.input, **job.output, **job.params}
        module, _, name = given.pop("call").rpartition(".")
        digits = given.pop("digits", None)
        more = given.pop("arguments", {})
        result = getattr(import_module(f"goldenspike.{module}"), name)(**given, **more)
        if digits:
            from goldenspike.support.tables import write_tsv

            write_tsv(result, job.output[0], digits=digits)


@contextmanager
def _logged(job: Any) -> Iterator[None]:
    """Send a job's output to its log. An error also reaches the terminal, without a traceback."""
    with Path(job.log[0]).open("w", encoding="utf-8") as log:
        logging.getLogger("goldenspike").addHandler(logging.StreamHandler(log))
        warnings.simplefilter("default", UserWarning)
        try:
            with redirect_stdout(log), redirect_stderr(log):
                yield
        except Exception as error:
            traceback.print_exc(file=log)
            message = (
                explain(error) or f"{apologise(error)}\nPlease report it, with the traceback in {log.name}."
            )
            sys.exit(f"Error: {in_config(message)}")
