import os
from pathlib import Path

import pytest
from hypothesis import settings
from project.pools import Clock, text_project

from annotate_app.labelling import queue_state

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test touches the user's own projects or cache."""
    folder = tmp_path / "home"
    monkeypatch.setenv("HARDBANK_HOME", str(folder))
    return folder


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("HARDBANK_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("HARDBANK_TEST_DATA does not name a folder with VOC 2012 and SST-2")
    return Path(folder)


@pytest.fixture
def project(tmp_path):
    return text_project(tmp_path / "reviews")


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(queue_state, "time", clock := Clock())
    return clock
