import pytest


@pytest.fixture(autouse=True)
def one_process(monkeypatch):
    """Starting workers would take longer than these small runs."""
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
