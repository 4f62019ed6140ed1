"""goldenspike app"""

import gc
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, echo


def app(
    folder: Annotated[Path, Argument(help="Where the studies are kept.")] = Path("~/goldenspike-studies"),
    port: Annotated[int, Option(help="The port to listen on. 0 takes any free one.")] = 0,
    browser: Annotated[bool, Option(help="Open the app in the browser.")] = True,
) -> None:
    """Go from a file or an accession to checked results, in the browser.

    \b
    Example:
      goldenspike app
    """
    from goldenspike.app.server import serve

    def announce(address: str) -> None:
        echo(
            f"goldenspike is at {address}\nIts studies are in {folder.expanduser().resolve()}. Ctrl+C stops it."
        )
        if browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    gc.set_threshold(700)  # Python's own, since this command lives long
    with suppress(KeyboardInterrupt):
        serve(folder, port, announce)
