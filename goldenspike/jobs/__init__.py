"""What the command line and the workflow run: options in, one call out."""

import logging
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from importlib import import_module
from pathlib import Path
from typing import Any

from goldenspike.options.wording import in_config


def run(job: Any) -> None:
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
    """Send a job's output to its log. A user's mistake also reaches the terminal, without a traceback."""
    with Path(job.log[0]).open("w", encoding="utf-8") as log:
        logging.getLogger("goldenspike").addHandler(logging.StreamHandler(log))
        warnings.simplefilter("default", UserWarning)
        try:
            with redirect_stdout(log), redirect_stderr(log):
                yield
        except Exception as error:
            traceback.print_exc(file=log)
            if isinstance(error, ValueError | OSError):
                sys.exit(f"Error: {in_config(str(error))}")
            raise
