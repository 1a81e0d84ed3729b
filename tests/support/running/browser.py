"""A real Chromium: the one that GTADB_TEST_CHROMIUM names, or else one on the PATH."""

import contextlib
import os
import shutil

from playwright.sync_api import sync_playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome")
PATH = os.environ.get("GTADB_TEST_CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)
_OFFLINE = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"


@contextlib.contextmanager
def chromium():
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", _OFFLINE]
        with playwright.chromium.launch(executable_path=PATH, args=flags) as browser:
            yield browser
