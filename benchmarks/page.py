"""How soon a report can be used, in headless Chromium."""

import shutil
from pathlib import Path

# The table and its controls work before any plot is drawn, so the linked plots are the last thing to wait for.
_WATCH = """new MutationObserver(() => {
  const drawn = (id) => document.querySelector(`#${id} .point`);
  if (drawn("volcano") && drawn("ma")) window.usable ??= performance.now();
}).observe(document, { childList: true, subtree: true })"""
QUIET = "--disable-quic --disable-background-networking --disable-component-update --disable-sync".split()


def seconds_until_usable(report: Path) -> float | None:
    """The best of three fresh loads. None without Chromium."""
    from playwright.sync_api import sync_playwright

    if not (path := shutil.which("chromium")):
        return None
    times = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        for _ in range(3):
            with browser.new_page() as page:
                page.add_init_script(_WATCH)
                page.goto(report.as_uri())
                page.wait_for_timeout(5000)
                times.append(page.evaluate("window.usable ?? Infinity") / 1000)
    return float(min(times))
