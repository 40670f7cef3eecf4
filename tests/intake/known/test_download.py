import hashlib
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from intake.reading import contents, read, write, zipped

from annotate_app.errors import DownloadError, StorageError
from annotate_app.intake.known.catalogue import DatasetCard, Source
from annotate_app.intake.known.download import fetch_dataset

DATA = random.Random(0).randbytes(400_000)


class Mirror(BaseHTTPRequestHandler):
    """Serves `server.data`, and behaves for each request as the next of `server.moods` says."""

    def do_GET(self):
        server = self.server
        mood = server.moods.pop(0) if server.moods else "well"
        start = int(self.headers.get("Range", "bytes=0-")[6:-1])
        server.starts.append(start)
        if mood == "down":
            self.send_error(503)
            return
        start = start if mood in ("well", "cut") else 0
        body = {"login": b"<html>", "corrupt": server.data[::-1]}.get(mood, server.data)[start:]
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:150_000] if mood == "cut" else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.data, server.moods, server.starts = DATA, [], []
        server.url = f"http://127.0.0.1:{server.server_port}/data"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def fetch(server, *moods, mirrors=1, progress=lambda *_: None):
    server.moods += moods
    digest = hashlib.sha256(DATA).hexdigest()
    source = Source(file="a.bin", urls=[server.url] * mirrors, bytes=len(DATA), sha256=digest)
    card = DatasetCard(name="set", folder=".", title="The set", sources=[source])
    return (fetch_dataset(card, progress) / "a.bin").read_bytes()


def test_a_file_is_fetched_once_with_progress(server):
    reports = []
    assert fetch(server, progress=lambda *report: reports.append(report)) == DATA
    assert ("Downloading a.bin", len(DATA), len(DATA)) in reports
    assert fetch(server) == DATA
    assert server.starts == [0]


def test_a_broken_connection_is_taken_up_where_it_stopped(server):
    assert fetch(server, "cut", "cut") == DATA
    assert 0 == server.starts[0] < server.starts[1] < server.starts[2]


@pytest.mark.parametrize("failure", ["down", "login"])
def test_a_failure_offers_other_ways_and_keeps_what_came(server, failure):
    with pytest.raises(DownloadError, match=r"The set failed.*folder.*demo"):
        fetch(server, "cut", failure)
    assert fetch(server) == DATA
    assert server.starts[-1] == server.starts[-2] > 0


def test_a_server_that_cannot_resume_sends_it_all_again(server):
    assert fetch(server, "cut", "no ranges") == DATA


def test_a_wrong_checksum_leaves_no_file(server, home):
    with pytest.raises(DownloadError, match="checksum"):
        fetch(server, "corrupt")
    assert not list(home.rglob("*a.bin*"))


@pytest.mark.parametrize("first", ["down", "corrupt"])
def test_the_next_mirror_is_tried(server, first):
    assert fetch(server, first, mirrors=2) == DATA


@pytest.mark.parametrize("name", ["a.bin", ".a.bin.part"])
def test_damage_on_disk_is_mended(server, home, name):
    write(home / "downloads" / "set" / name, b"not the start of it")
    assert fetch(server) == DATA


def test_two_users_share_one_download(server):
    with ThreadPoolExecutor() as threads:
        assert list(threads.map(fetch, [server, server])) == [DATA, DATA]
    assert server.starts == [0]


def test_an_unwritable_home_is_named(server, home):
    write(home / "downloads", "a file in the folder's place")
    with pytest.raises(StorageError, match="HARDBANK_HOME"):
        fetch(server)


def test_a_users_card_is_downloaded_unpacked_and_read(server, home, tmp_path):
    table = "body,verdict\nThe printer is on fire,urgent\nA new mouse please,routine\n"
    server.data = zipped(tmp_path / "t.zip", {"export/tickets.csv": table}).read_bytes()
    card = f"""
        title = "Tickets"
        path = "export/tickets.csv"
        columns = {{ text = "body", label = "verdict" }}
        sources = [{{ file = "t.zip", urls = ["{server.url}"], unpack = true }}]
    """
    write(home / "datasets" / "tickets.toml", card)
    pool = read("tickets")
    assert (
        contents(pool)
        == contents(read("tickets"))
        == ["The printer is on fire", "A new mouse please"]
    )
    assert pool.suggestions.classes == ("routine", "urgent")
    assert server.starts == [0]
