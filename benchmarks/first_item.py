"""The wait for the first VOC item against the wait for the whole pool, with the model on disk.

    python benchmarks/first_item.py [--home FOLDER]

Each wait is that of a new Python process, from its start. FOLDER keeps the filled cache.
"""

import argparse
import os
import statistics
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from setting import hardware, real_data

from annotate_app.embedding.encoder_cards import default_encoder
from annotate_app.embedding.model_files import model_folder

# It stays until it is ended, so that its background job can be ended with it.
USER = """
import sys
from annotate_app import Project
folder, data, task, wait = sys.argv[1:]
project = Project.create(folder, "voc2012", task=task, data_folder=data, wait=wait == "True")
assert project.next_item("ana")
print(project.status().embedded, flush=True)
input()
"""


def first_item(home: Path, task: str, *, wait: bool) -> float:
    with TemporaryDirectory() as scratch:
        arguments = [Path(scratch, task), real_data() / "voc2012", task, wait]
        start = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, "-c", USER, *map(str, arguments)],
            env={**os.environ, "HARDBANK_HOME": str(home)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        ) as user:
            embedded = int(user.stdout.readline())
            seconds = time.perf_counter() - start
            jobs = psutil.Process(user.pid).children(recursive=True)
            for process in [*jobs, user]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            psutil.wait_procs(jobs, timeout=2)
    print(f"  {seconds:.1f} s, with {embedded:,} images embedded", flush=True)
    return seconds


def from_cold() -> float:
    with TemporaryDirectory() as home:
        return first_item(Path(home), "chair", wait=False)


def measure(home: Path) -> None:
    if (home / "cache" / "vectors").exists():
        sys.exit(f"{home} holds vectors already. Name an empty folder.")
    print(hardware())
    model_folder(default_encoder("image"))
    print("First item, while the rest is embedded in the background")
    first = statistics.median(from_cold() for _ in range(3))
    print("First item, after the whole pool is embedded")
    whole = first_item(home, "chair", wait=True)
    print("A second task on the same images, from the cache: first item, then the whole pool")
    first_item(home, "car", wait=False)
    first_item(home, "car", wait=True)
    print(f"The first item takes 1/{whole / first:.0f} of the time of the whole pool")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--home", type=Path)
    with TemporaryDirectory() as empty:
        measure(parser.parse_args().home or Path(empty))
