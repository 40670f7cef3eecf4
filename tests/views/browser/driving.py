"""A real Hardbank server and a real Chromium, for tests, benchmarks and screenshots."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

from annotate_app.views.navigation import address_of

SCREEN = {"width": 1366, "height": 768}
WAIT_MILLISECONDS = 120_000  # a busy CI machine is slow, and only a failure waits this long
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
# Chromium heeds only the last such list, so this one repeats what we need of Playwright's own.
_UNWANTED_FEATURES = [
    *("HttpsUpgrades", "PaintHolding", "AvoidUnnecessaryBeforeUnloadCheckSync"),
    *("OptimizationHints", "NetworkTimeServiceQuerying", "PreconnectToSearch", "MediaRouter"),
    *("AimEnabled", "LensOverlay", "DestroyProfileOnBrowserClose"),
    # Each new page would also start processes for an address bar that nobody sees.
    *("WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "InitialWebUI", "WebUIReloadButton"),
    "SpareRendererForSitePerProcess",
]
_LEAN = [
    "--disable-gpu",
    "--disable-threaded-animation",
    "--disable-smooth-scrolling",
    f"--disable-features={','.join(_UNWANTED_FEATURES)}",
]


def missing(what):
    """Skips the test; but in CI, where everything is installed, fails it."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(what)


def chromium_path():
    names = (
        os.environ.get("HARDBANK_CHROMIUM", ""),
        "chromium",
        "chromium-browser",
        "google-chrome",
    )
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    expect.set_options(timeout=WAIT_MILLISECONDS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=_QUIET + _LEAN)
        yield browser
        browser.close()


def new_page(browser, **options):
    context = browser.new_context(**{"viewport": SCREEN, **options})
    context.set_default_timeout(WAIT_MILLISECONDS)
    return context.new_page()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@dataclass
class Server:
    port: int
    process: subprocess.Popen
    log: Path

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def page_url(self, page, project):
        return f"{self.url}/{page}?project={address_of(project.folder)}"

    def owner_link(self):
        (token,) = re.findall(r"\?key=(\S+)", self.log.read_text())
        return f"{self.url}/?key={token}"

    def addresses(self):
        connections = psutil.Process(self.process.pid).net_connections()
        return {one.laddr.ip for one in connections if one.status == psutil.CONN_LISTEN}

    def kill(self):
        """The embedding jobs that it started too."""
        if self.process.poll() is None:
            for child in psutil.Process(self.process.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    child.kill()
            self.process.kill()
        self.process.wait()


@contextmanager
def serving(home, *flags, port=None, command=None, cwd=None, **environment):
    """`hardbank` by default, from a folder with no Streamlit settings of its own."""
    port = port or free_port()
    hardbank = [sys.executable, "-m", "annotate_app", "--no-browser", "--port"]
    with TemporaryDirectory() as scratch, Path(scratch, "log").open("w") as log:
        process = subprocess.Popen(
            [*(command or hardbank), str(port), *flags],
            cwd=cwd or scratch,
            env={**os.environ, "HARDBANK_HOME": str(home), **environment},
            stdout=log,
            stderr=subprocess.STDOUT,
        )
        server = Server(port, process, Path(log.name))
        try:
            wait_until_answering(process, port)
            yield server
        finally:
            server.kill()
            if sys.exception() or "Traceback" in server.log.read_text():
                print(server.log.read_text())


def wait_until_answering(process, port):
    deadline = time.monotonic() + WAIT_MILLISECONDS / 1000
    while process.poll() is None and time.monotonic() < deadline:
        with (
            suppress(OSError),
            closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection,
        ):
            connection.request("GET", "/_stcore/health")
            return connection.getresponse().close()
        time.sleep(0.1)
    raise RuntimeError("The server did not start.")


def shown_item(page):
    """The handle of the item on screen, once there is one."""
    return page.locator(".hb-panel[data-item]").get_attribute("data-item")


def press(page, *keys):
    """Presses the keys, and waits until that item has left the screen."""
    item = shown_item(page)
    for key in keys:
        page.keyboard.press(key)
    page.wait_for_function(
        "item => document.querySelector('.hb-panel')?.dataset.item !== item", arg=item
    )


def menu_link(page, title):
    return page.locator(".st-key-menu").get_by_role("link", name=title)


def visit(page, title):
    menu_link(page, title).click()


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()
    settle(page)


def click(page, name):
    page.get_by_role("button", name=name).first.click()


def type_into(page, label, text):
    field = page.get_by_role("textbox", name=label)
    field.fill(str(text))
    field.blur()
    settle(page)


def choose(page, label, option):
    field = page.get_by_role("combobox", name=label)
    # At the window's edge, a click scrolls the page, and that closes the list again.
    field.evaluate(
        """field => {
            field.scrollIntoView({block: "center"});
            return new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)));
        }"""
    )
    field.click()
    page.get_by_role("option", name=option, exact=True).click()
    settle(page)


def settle(page):
    """Waits out the rerun that a changed widget sets off."""
    page.wait_for_timeout(200)
    page.locator('[data-testid="stApp"][data-test-script-state="notRunning"]').wait_for()


def download(page, name):
    with page.expect_download() as started:
        click(page, name)
    return started.value.path()
