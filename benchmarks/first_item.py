"""The wait for the first item of a new project, and peak memory, with the model on disk.

    python benchmarks/first_item.py [CARD ...] [--against FOLDER] [--rounds N]

Each wait is that of a new Python process with an empty vector cache, from its start. Processor time
is the sum over that process and its children. So is memory, at its highest until a second shard is
embedded. FOLDER is another checkout to compare with. "Very first" also has to prepare the model.
"""

import argparse
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import psutil
from setting import hardware, real_data

from annotate_app.embedding.encoder_cards import EncoderCard, encoder_card
from annotate_app.embedding.model_files import model_folder

HERE = Path(__file__).resolve().parents[1]
ITEMS = {"text": 2400, "image": 300}
# It stays until it is ended, so that its background job can be ended with it.
USER = """
import sys, time
from annotate_app import Project
folder, source, encoder, more = sys.argv[1:]
project = Project.create(folder, source, ["good", "bad"], encoder=encoder, wait=False)
assert project.next_item("ana")
now, worked = time.time(), time.process_time()
import psutil
worked += sum(sum(job.cpu_times()[:4]) for job in psutil.Process().children())
print(now, worked, flush=True)
first = project.status().embedded
while more and project.status().embedded == first:
    time.sleep(0.5)
print(flush=True)
input()
"""


def write_source(card: EncoderCard, folder: Path) -> Path:
    count = ITEMS[card.modality]
    if card.modality == "text":
        texts = pd.read_csv(real_data() / "sst2" / "pool.csv")[["text"]]
        texts[:count].to_csv(folder / "texts.csv", index=False)
        return folder / "texts.csv"
    for path in sorted(real_data().glob("voc2012/**/JPEGImages/*.jpg"))[:count]:
        shutil.copy(path, folder)
    return folder


def run(
    checkout: Path, card: EncoderCard, source: Path, prepared: str, *, more: bool
) -> tuple[float, float, float]:
    """Seconds to the first item, by the clock and of the processor, and peak megabytes."""
    with TemporaryDirectory() as home, ThreadPoolExecutor(1) as reader:
        places = {"HARDBANK_HOME": home, "PYTHONPATH": str(checkout), "HF_ASSETS_CACHE": prepared}
        arguments = [Path(home, "project"), source, card.name, "yes" * more]
        start, peak = time.time(), 0
        with psutil.Popen(
            [sys.executable, "-P", "-c", USER, *map(str, arguments)],
            env=os.environ | places,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        ) as user:
            first, last = (reader.submit(user.stdout.readline) for _ in range(2))
            while not last.done():
                with suppress(psutil.NoSuchProcess):
                    family = [user, *user.children(recursive=True)]
                    peak = max(peak, sum(each.memory_info().rss for each in family))
                time.sleep(0.1)
            jobs = user.children(recursive=True)
            for process in [*jobs, user]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            psutil.wait_procs(jobs, timeout=2)
    end, worked = map(float, first.result().split())
    return end - start, worked, peak / 1e6


def measure(card: EncoderCard, against: Path | None, rounds: int) -> None:
    model_folder(card)
    has_card = against and (against / "models" / f"{card.name}.toml").exists()
    checkouts = {"prepared": HERE} | ({"against": against} if has_card else {})
    with TemporaryDirectory() as folder, TemporaryDirectory() as prepared:
        source = write_source(card, Path(folder))
        results = {"very first": [run(HERE, card, source, prepared, more=False)]}
        for number in range(rounds):  # in turn, so that a busy moment falls on both
            for name, checkout in checkouts.items():
                result = run(checkout, card, source, prepared, more=number == 0)
                results.setdefault(name, []).append(result)
    figures = {
        name: np.array([*np.min(runs, axis=0)[:2], runs[0][2]]) for name, runs in results.items()
    }
    print(f"{card.title}, {ITEMS[card.modality]:,} {card.modality}s")
    for name, (seconds, worked, megabytes) in figures.items():
        line = f"  {name:11}{seconds:5.1f} s ({worked:4.1f} s of processor) {megabytes:6,.0f} MB"
        if "against" in figures:
            line += "   {:.2f}x the wait, {:.2f}x the work, {:.2f}x the memory".format(
                *figures[name] / figures["against"]
            )
        print(line, flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cards", nargs="*", default=["minilm", "vit", "siglip-quick"])
    parser.add_argument("--against", type=lambda folder: Path(folder).resolve())
    parser.add_argument("--rounds", type=int, default=2)
    options = parser.parse_args()
    print(hardware())
    for name in options.cards:
        measure(encoder_card(name), options.against, options.rounds)
