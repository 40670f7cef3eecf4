"""Every listening address, without opening one: the script runs in Streamlit's test harness."""

from pathlib import Path

import pytest
from streamlit import config
from streamlit.testing.v1 import AppTest

import annotate_app

MAIN = str(Path(annotate_app.__file__).with_name("main.py"))


@pytest.mark.parametrize(
    ("address", "title"),
    [
        *((address, "Hardbank") for address in ("127.0.0.1", "localhost", "::1")),
        *((address, "Sign in") for address in (None, "", "0.0.0.0", "::", "192.0.2.7", "lab-pc")),
    ],
)
def test_only_loopback_needs_no_login(address, title, request):
    before = config.get_option("server.address")
    request.addfinalizer(lambda: config.set_option("server.address", before))
    config.set_option("server.address", address)
    app = AppTest.from_file(MAIN, default_timeout=60).run()
    assert not app.exception
    assert [heading.value for heading in app.title] == [title]
    assert bool(app.button) == (title == "Hardbank")
