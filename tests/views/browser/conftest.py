import shutil

import pytest
from views.browser.driving import chromium, chromium_path, free_port, missing, new_page, serving


@pytest.fixture(scope="session")
def served_home(tmp_path_factory):
    return tmp_path_factory.mktemp("served-home")


@pytest.fixture(autouse=True)
def home(served_home, monkeypatch):
    """The shared server's home, so that it lists what a test makes. Emptied between tests."""
    monkeypatch.setenv("HARDBANK_HOME", str(served_home))
    yield served_home
    for name in ("projects", "elsewhere", "datasets"):
        shutil.rmtree(served_home / name, ignore_errors=True)


@pytest.fixture(scope="package")
def server(served_home):
    with serving(served_home) as running:
        yield running
        assert "Traceback" not in running.log.read_text()


@pytest.fixture(scope="package")
def shared(served_home):
    """A server that makes people sign in."""
    port = free_port()
    with serving(served_home, "--public-url", f"http://127.0.0.1:{port}", port=port) as running:
        yield running
        assert "Traceback" not in running.log.read_text()


@pytest.fixture(scope="module")
def browser():
    if not chromium_path():
        missing("Chromium is not on PATH, and HARDBANK_CHROMIUM does not name it")
    with chromium() as launched:
        yield launched


@pytest.fixture
def open_page(browser):
    """Opens a page as a separate person. No page may crash, or call another host."""
    pages, faults = [], []

    def note(request):
        if request.url.startswith("http") and not request.url.startswith("http://127.0.0.1:"):
            faults.append(request.url)

    def opened(**options):
        pages.append(page := new_page(browser, **options))
        page.on("request", note)
        page.on("pageerror", lambda error: faults.append(error.message))
        return page

    yield opened
    for page in pages:
        if not page.is_closed():
            faults += page.get_by_test_id("stException").all_inner_texts()
        page.context.close()
    assert not faults


@pytest.fixture
def page(open_page):
    return open_page()
