"""A page in a real browser."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright


@contextmanager
def opened(file, folder, width=1280):
    """Away from the other results, and offline. The page's `trouble` gathers errors, dialogs and requests."""
    if not (browser := next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)):
        pytest.skip("needs Chromium or Chrome on the PATH")
    alone = folder / "page.html"
    shutil.copy(file, alone)
    with sync_playwright() as playwright:
        page = (
            playwright.chromium.launch(executable_path=browser)
            .new_context(offline=True, viewport={"width": width, "height": 800})
            .new_page()
        )
        page.trouble = []
        page.on("pageerror", lambda error: page.trouble.append(error))
        page.on("dialog", lambda dialog: (page.trouble.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda message: message.type == "error" and page.trouble.append(message.text))
        page.on("request", lambda request: request.url != alone.as_uri() and page.trouble.append(request.url))
        page.goto(alone.as_uri())
        if page.locator("figure").count():
            page.wait_for_selector("body[data-drawn]", timeout=300_000)
        yield page


def saved(page, button):
    """The name and the bytes of the file that it saves."""
    with page.expect_download() as download:
        button.click()
    return download.value.suggested_filename, download.value.path().read_bytes()
