import pytest
from project.pools import Clock, text_project

from annotate_app.workflow import queue_state


@pytest.fixture
def project(tmp_path):
    return text_project(tmp_path / "reviews")


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(queue_state, "time", clock := Clock())
    return clock
