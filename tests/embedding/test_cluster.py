"""A real Dask scheduler and two worker processes on 127.0.0.1."""

import json
import socket
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from embedding.samples import (
    MINILM,
    assert_same_vectors,
    cut_short,
    eventually,
    sentences,
    text_project,
    write_card,
    write_images,
)

from annotate_app import HardbankError, Project
from annotate_app.embedding.encode import encode_shard
from annotate_app.embedding.encoder_cards import encoder_card
from annotate_app.embedding.model_files import model_folder

distributed = pytest.importorskip("distributed")

ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    model_folder(encoder_card("minilm"))
    listing, processes = folder / "scheduler.json", {}

    def start(name, *arguments):
        command = [sys.executable, "-m", "dask", *map(str, arguments), *ON_LOOPBACK]
        with (folder / f"{name}.log").open("w") as log:
            processes[name] = subprocess.Popen(command, cwd=folder, stderr=log)

    try:
        start("scheduler", "scheduler", "--port", 0, "--scheduler-file", listing)
        eventually(lambda: listing.exists() and listing.read_text().endswith("}"))
        address = json.loads(listing.read_text())["address"]
        for name in ("one", "two"):
            start(name, "worker", address, "--name", name, "--nthreads", 1, "--no-nanny")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield SimpleNamespace(address=address, client=client, processes=processes)
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


def test_both_halves_of_a_model_run_on_the_workers(tmp_path, cluster, tiny_siglip, encoded):
    folder = write_images(tmp_path / "images", 6)[0].parent
    choices = {"classes": ["cat", "dog"], "encoder": tiny_siglip.name}
    there = Project.create(tmp_path / "there", folder, **choices, scheduler=cluster.address)
    assert there.table()["hardbank_label"].notna().all()
    assert encoded == []
    assert_same_vectors(
        there.vectors(), encode_shard(tiny_siglip, sorted(folder.iterdir())).vectors
    )


def test_images_match_a_local_run_and_a_broken_one_keeps_its_place(
    tmp_path, cluster, tiny_vit, encoded
):
    paths = write_images(tmp_path / "images", 30)
    cut_short(paths.pop(7))
    project = Project.create(
        tmp_path / "p", tmp_path / "images", ["a", "b"], encoder="tiny", scheduler=cluster.address
    )
    assert encoded == []
    assert np.allclose(project.vectors(), encode_shard(tiny_vit, paths).vectors, atol=1e-6)
    assert project.left_out()["place"].tolist() == ["007.jpg"]


def test_a_fault_on_a_worker_reaches_the_user(tmp_path, cluster):
    write_card("wrong", **MINILM | {"dimension": 300})
    with pytest.raises(HardbankError, match="its model gives 384"):
        text_project(tmp_path / "p", sentences(3), encoder="wrong", scheduler=cluster.address)


def test_a_worker_killed_mid_job_loses_nothing(tmp_path, cluster, encoded):
    card, texts = write_card("small-shards", **MINILM, shard_size=40), sentences(800)
    killed = []

    def kill_a_busy_worker(task, done, total):
        if task == "Embedding" and done and not killed:
            busy = [address for address, tasks in cluster.client.processing().items() if tasks]
            if busy:
                killed.append(cluster.client.scheduler_info()["workers"][busy[0]]["name"])
                cluster.processes[killed[0]].kill()

    project = text_project(
        tmp_path / "p",
        texts,
        encoder=card.name,
        scheduler=cluster.address,
        progress=kill_a_busy_worker,
    )
    assert len(killed) == len(cluster.client.nthreads()) == 1
    assert encoded == []
    assert_same_vectors(project.vectors(), encode_shard(card, texts).vectors)


def test_a_cluster_without_workers_is_given_up(tmp_path, cluster, monkeypatch):
    """Last, because it ends the workers."""
    monkeypatch.setattr("annotate_app.embedding.cluster._WORKERLESS_SECONDS", 0.2)
    for name in ("one", "two"):
        cluster.processes[name].kill()
    with pytest.raises(HardbankError, match="it has no workers"):
        text_project(tmp_path / "p", sentences(3), scheduler=cluster.address)


def test_an_address_where_nobody_listens_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("annotate_app.embedding.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(HardbankError, match=address):
            text_project(tmp_path / "p", sentences(3), scheduler=address)
