"""Find or install the browser that prints the book and tests it."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

_NAMES = [
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    r"%ProgramFiles%\Google\Chrome\Application\chrome.exe",
    r"%LocalAppData%\Google\Chrome\Application\chrome.exe",
    r"%ProgramFiles(x86)%\Microsoft\Edge\Application\msedge.exe",
]
# The browser can reach nothing but this computer.
_OFFLINE = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


def find() -> str | None:
    """Return the path of Chrome or Chromium, if there is one."""
    if chosen := os.environ.get("PRODLIB_CHROME"):
        if not shutil.which(chosen):
            raise FileNotFoundError(f"PRODLIB_CHROME is {chosen!r}, which is not a program.")
        return shutil.which(chosen)
    for name in _NAMES:
        if path := shutil.which(os.path.expandvars(name)):
            return path
    with sync_playwright() as playwright:
        path = playwright.chromium.executable_path
    return path if Path(path).exists() else None


def install() -> str | None:
    """Try to install Chromium, and return its path."""
    print("Found no Chrome or Chromium. Installing Chromium.", flush=True)
    if shutil.which("apt-get") and os.geteuid() == 0:
        quiet = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        subprocess.call(["apt-get", "update", "-qq"], env=quiet)
        subprocess.call(["apt-get", "install", "-qq", "-y", "chromium"], env=quiet)
    if not find():
        subprocess.call([sys.executable, "-m", "playwright", "install", "chromium", "--no-shell"])
    return find()


@contextmanager
def launch(path: str) -> Iterator[Browser]:
    """Start the browser at `path`, with no window and no way out to the network."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_OFFLINE)
        try:
            yield browser
        finally:
            browser.close()
