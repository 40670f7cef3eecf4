"""Nothing goes out but the download of a model that is not on disk."""

import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from embedding.samples import sentences, write_images, write_texts

from annotate_app.embedding.encoder_cards import encoder_card
from annotate_app.embedding.model_files import model_folder

WITHOUT_A_NETWORK = """
import os, sys

def refuse(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        print(event, arguments, file=sys.stderr, flush=True)
        os._exit(1)  # an exception might be caught

sys.addaudithook(refuse)
from annotate_app import Project
print(Project.create("texts", "reviews.txt", ["a", "b"]).vectors().shape)
print(Project.create("photos", "images", ["a", "b"], encoder="dinov2-small").vectors().shape)
"""
FIRST_USE = """
from annotate_app import HardbankError, Project
try:
    Project.create("texts", "reviews.txt", ["a", "b"])
except HardbankError as error:
    print(error)
"""


@pytest.fixture
def empty_hub():
    """A stand-in for the hub that has nothing, and lists what it was asked."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_POST = do_GET

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked = []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def run(script, folder, hub, **variables):
    write_texts(folder / "reviews.txt", sentences(3))
    variables |= {"HF_ENDPOINT": f"http://127.0.0.1:{hub.server_port}", "no_proxy": "127.0.0.1"}
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=folder,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done


def test_a_model_on_disk_needs_no_network_and_prints_nothing(tmp_path, empty_hub):
    for name in ("minilm", "dinov2-small"):
        model_folder(encoder_card(name))
    write_images(tmp_path / "images", 2)
    done = run(WITHOUT_A_NETWORK, tmp_path, empty_hub)
    assert done.stdout.splitlines() == ["(3, 384)", "(2, 384)"]
    assert done.stderr == ""
    assert empty_hub.asked == []


def test_a_failed_download_says_what_to_do_and_leaves_no_project(tmp_path, empty_hub):
    nothing = str(tmp_path / "no-models")
    said = run(FIRST_USE, tmp_path, empty_hub, HF_HOME=nothing, HF_HUB_CACHE=nothing).stdout
    assert "could not be downloaded" in said
    assert "`folder`" in said
    assert not (tmp_path / "texts").exists()
    assert empty_hub.asked
    assert all("all-MiniLM-L6-v2" in path for path in empty_hub.asked)
