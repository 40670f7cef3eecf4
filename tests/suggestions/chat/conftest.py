import pytest
from suggestions.chat.stand_in import standing_in

from annotate_app.suggestions.chat import client


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(client, "FIRST_WAIT", 0.001)
    with standing_in() as running:
        yield running
