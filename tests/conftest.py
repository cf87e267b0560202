"""A real browser, for the tests of the book, the widgets and the report."""

import os
from contextlib import ExitStack, contextmanager

import chromium
import pytest


# Not for the session: while Playwright runs, nothing else in the thread can start an event loop.
@pytest.fixture(scope="module")
def browser():
    """Headless Chromium. Without one the test is skipped, except in CI, where it fails."""
    path = chromium.find()
    if path is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("No Chrome or Chromium: run `python run.py test`, or set PRODLIB_CHROME.")
    with chromium.launch(path) as launched:
        yield launched


@pytest.fixture(scope="module")
def visiting(browser):
    """A context manager that opens an address, as `visit` does, and closes it afterwards."""

    @contextmanager
    def open_tab(address, *, width=1280, dark=False):
        tab = browser.new_page(
            viewport={"width": width, "height": 900}, color_scheme="dark" if dark else "light"
        )
        tab.set_default_timeout(120_000)
        tab.faults = []

        def watch(request):
            if not request.url.startswith(("http://127.0.0.1:", "file:", "data:", "blob:")):
                tab.faults.append(f"outside request: {request.url}")

        def answered(response):
            if response.status >= 400:
                tab.faults.append(f"missing: {response.url}")

        tab.on("request", watch)
        tab.on("response", answered)
        tab.on("requestfailed", lambda request: tab.faults.append(f"failed: {request.url}"))
        tab.on("pageerror", lambda error: tab.faults.append(f"script error: {error}"))
        try:
            tab.goto(address if isinstance(address, str) else address.as_uri())
            tab.evaluate("async () => { await window.MathJax?.startup?.promise }")
            yield tab
        finally:
            tab.close()

    return open_tab


@pytest.fixture
def visit(visiting):
    """`visit(path_or_url, width=390, dark=True)` returns a Playwright page.

    Its `faults` list the script errors, missing files and outside requests, which are blocked.
    """
    with ExitStack() as stack:
        yield lambda address, **options: stack.enter_context(visiting(address, **options))
