"""Headless Chromium, for the benchmarks and tests that need a real page."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from bciweb.benchmarks.harness.lab import PATIENCE_S, Client
from common.errors import InputError

if TYPE_CHECKING:
    from playwright.sync_api import Page

BROWSER_VARIABLE = "BCIWEB_BROWSER"
BROWSERS = (
    "chromium-headless-shell",  # the same engine, with much less to start
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
)
QUIET_FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


def find_browser() -> str:
    chosen = os.environ.get(BROWSER_VARIABLE)
    for name in [chosen] if chosen else BROWSERS:
        if path := shutil.which(name):
            return path
    raise InputError(f"No Chromium or Chrome was found. Install one, or set {BROWSER_VARIABLE}.")


@contextmanager
def signed_in_page(client: Client, path: str) -> Iterator["Page"]:
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        raise InputError("This needs Playwright. `python run.py test` installs it.") from None

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=list(QUIET_FLAGS))
        url = str(client.base_url)
        context = browser.new_context(
            base_url=url,
            viewport={"width": 1280, "height": 1000},
            ignore_https_errors=client.trust is not None,  # a temporary authority's certificate
        )
        context.set_default_timeout(1000 * PATIENCE_S)
        context.add_cookies(
            [{"name": n, "value": v, "url": url} for n, v in client.cookies.items()]
        )
        page = context.new_page()
        page.goto(path)
        yield page
        browser.close()
