"""One download: with retries, a progress bar, and a check before the file gets its name."""

import os
import re
import time
from collections.abc import Callable, Iterable
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any

from goldenspike import __version__
from goldenspike.errors import InputError
from goldenspike.support.atomic import atomic_path
from goldenspike.support.progress import track

TIMEOUT_SECONDS = 15
ATTEMPTS = 3
PAUSE_SECONDS = 0.5
LONGEST_WAIT_SECONDS = 120
_CHUNK = 2**16
Save = Callable[
    [Iterable[bytes], Path], None
]  # writes the body to a file, and raises Failed if it is unsound


class DataUnavailable(InputError):
    """No good copy of a data file was found, and none could be downloaded."""


class Failed(Exception):
    """Why an address gave no file. `wait` is None if asking again is of no use."""

    def __init__(self, reason: str, wait: float | None = None, status: int | None = None) -> None:
        super().__init__(reason)
        self.wait = wait
        self.status = status


def is_offline() -> bool:
    return os.environ.get("GOLDENSPIKE_OFFLINE", "").lower() not in ("", "0", "false", "no")


def write_all(chunks: Iterable[bytes], path: Path) -> None:
    with path.open("wb") as handle:
        handle.writelines(chunks)


def is_page(head: bytes) -> bool:
    return bool(re.match(rb"(?i)\W{0,9}(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body)", head.lstrip()))


def download(url: str, target: Path, save: Save, also_retry: tuple[int, ...] = ()) -> None:
    """A busy server or a broken connection is tried again, one request at a time. So is a status in `also_retry`."""
    if is_offline():
        raise Failed("was not asked, since GOLDENSPIKE_OFFLINE forbids downloads")
    for attempt in range(1, ATTEMPTS + 1):
        try:
            return _attempt(url, target, save, also_retry)
        except Failed as failure:
            if failure.wait is None or attempt == ATTEMPTS:
                raise
            time.sleep(max(failure.wait, attempt * PAUSE_SECONDS))


def _attempt(url: str, target: Path, save: Save, also_retry: tuple[int, ...]) -> None:
    import requests
    from requests import exceptions

    headers = {"User-Agent": f"goldenspike/{__version__}"}
    try:
        with requests.get(url, headers=headers, stream=True, timeout=TIMEOUT_SECONDS) as response:
            if response.status_code != 200:
                raise _refusal(response, also_retry)
            size = response.headers.get("Content-Length", "")
            total = (
                int(size) // _CHUNK + 1
                if size.isdigit() and "Content-Encoding" not in response.headers
                else None
            )
            with atomic_path(target) as partial:
                save(track(response.iter_content(_CHUNK), f"Downloading {target.name}", total), partial)
    except (exceptions.ProxyError, exceptions.InvalidProxyURL, exceptions.InvalidSchema) as error:
        raise Failed(
            f"failed at the proxy ({type(error).__name__}): check HTTPS_PROXY and HTTP_PROXY"
        ) from None
    except exceptions.SSLError as error:
        raise _tls_failure(error) from None
    except (requests.RequestException, ValueError) as error:
        if isinstance(error, InputError):
            raise
        hint = ": check the address, and HTTPS_PROXY and HTTP_PROXY" if isinstance(error, ValueError) else ""
        raise Failed(f"failed ({type(error).__name__}){hint}", None if hint else 0) from None


def _tls_failure(error: Exception) -> Failed:
    """requests wraps the cause in several errors, and only its text comes through them all."""
    if found := re.search(r"certificate verify failed:? ?([^(]*)", str(error)):
        return Failed(
            f"failed, because its certificate can't be verified ({found[1].strip() or 'no reason given'}). If your "
            "institution inspects HTTPS, set REQUESTS_CA_BUNDLE to the file of its certificates"
        )
    cause = re.search(r"\[SSL: (\w+)\]", str(error))
    return Failed(
        f"failed to make a secure connection ({cause[1] if cause else 'SSLError'}): "
        "check HTTPS_PROXY and REQUESTS_CA_BUNDLE",
        wait=0,
    )


def _refusal(response: Any, also_retry: tuple[int, ...]) -> Failed:
    status = response.status_code
    asked = response.headers.get("Retry-After", "0").strip()
    reason = f"failed (HTTP {status} {response.reason})"
    if not (status in (408, 429, *also_retry) or status >= 500):
        return Failed(reason, status=status)
    try:
        wait = float(asked) if asked.isdigit() else parsedate_to_datetime(asked).timestamp() - time.time()
    except ValueError:
        wait = 0
    if wait > LONGEST_WAIT_SECONDS:
        return Failed(f"{reason}, and asks to be tried again in {wait:,.0f} seconds", status=status)
    return Failed(reason, max(wait, 0), status)
