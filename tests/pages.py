"""Reading a report in real Chromium. Opening one also checks that it logs no error and asks for nothing."""

import json
from contextlib import contextmanager

import numpy as np
import pandas as pd


@contextmanager
def opened(browser, folder, **options):
    with browser.new_context(permissions=["clipboard-read", "clipboard-write"], **options) as context:
        page, faults, address = context.new_page(), [], (folder / "report.html").as_uri()
        page.on(
            "console", lambda message: message.type in ("error", "warning") and faults.append(message.text)
        )
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog))
        page.on(
            "request",
            lambda each: each.url.startswith(("file:", "data:", "blob:")) or faults.append(each.url),
        )
        page.goto(address)
        if options.get("java_script_enabled", True):
            page.wait_for_selector("body[data-ready]")
        yield page
        assert not faults


def rows(page):
    cells = page.eval_on_selector_all(
        "#results tr", "all => all.map(row => [...row.cells].map(c => c.textContent))"
    )
    return pd.DataFrame(cells[1:], columns=cells[0]).set_index(cells[0][0])


def gene_values(page):
    return np.array(
        page.evaluate("document.querySelector('#gene').data.flatMap(t => t.mode === 'lines' ? [] : t.y)"),
        dtype=float,
    )


def saved(page, selector):
    with page.expect_download() as download:
        page.click(selector)
    return download.value.path()


def traces(page, plot):
    script = (
        "id => JSON.stringify(document.getElementById(id).data, (_, v) => ArrayBuffer.isView(v) ? [...v] : v)"
    )
    return json.loads(page.evaluate(script, plot))
