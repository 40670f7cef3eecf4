"""How many hard items each strategy finds, and how good a head its bank trains.

HARDBANK_TEST_DATA=FOLDER python benchmarks/quality.py [--only texts voc] [--seeds 5]

docs/strategies.md describes the method and the folder.
"""

import argparse
import json
import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import pandas as pd
from joblib import Parallel, delayed, parallel_config
from quality_runs import FIVE_LEVELS, ONE_BATCH, WHOLE_POOL, score_simulation, score_tasks
from quality_tables import BASELINES, SIMULATION, print_tables
from quality_tasks import SETS, Task
from quality_texts import TEXT_METHODS, TEXT_SETS, encoder_of, score_texts, text_vectors
from setting import hardware
from tqdm import tqdm

OURS = ["bslb-live", "bslb-balanced"]
RATED = [*OURS, "bslb"]
BLIND_TO_RATINGS = [*BASELINES, WHOLE_POOL]
TEXTS = "texts"  # stands for all of TEXT_SETS
PROTOCOL = ["voc", "rarity", "faintness"]

Record = dict[str, Any]
Methods = dict[str, list[str]]  # by the name of their set


class Run(NamedTuple):
    method: str
    seed: int
    tasks: dict[
        str, Task | None
    ]  # by the name of their set; the simulation and the text sets have none


def methods_for(name: str) -> list[str]:
    if name == SIMULATION:
        return ["bslb-live", "random"]
    if name in TEXT_SETS:
        return TEXT_METHODS
    if name in PROTOCOL:
        return [*RATED, *(method + FIVE_LEVELS for method in OURS), *BLIND_TO_RATINGS]
    return [*OURS, *(method for method in BLIND_TO_RATINGS if method not in ONE_BATCH)]


def plan_runs(sets: Methods, seeds: range, done: set[tuple[str, ...]]) -> Iterator[Run]:
    """Methods that ignore the ratings run once for all tasks that differ only in those."""
    for seed in seeds:
        groups: dict[tuple[Any, ...], dict[str, Task | None]] = defaultdict(dict)
        for name in sets:
            for method in sets[name]:
                for task in SETS.get(name, [None]):
                    if (name, task.label if task else "", method, seed) not in done:
                        blind = task and method in BLIND_TO_RATINGS
                        key = (
                            (task.data, task.encoder, task.label)
                            if task and blind
                            else task or name
                        )
                        groups[method, key][name] = task
        yield from (Run(method, seed, tasks) for (method, _), tasks in groups.items())


def play(run: Run) -> list[Record]:
    tasks = [task for task in run.tasks.values() if task]
    if tasks:
        scores = score_tasks(tasks, run.method, run.seed)
    elif SIMULATION in run.tasks:
        scores = [score_simulation(run.method, run.seed)]
    else:
        scores = [score_texts(name, run.method, run.seed) for name in run.tasks]
    return [
        {"set": name, "task": task.label if task else "", "method": run.method, "seed": run.seed}
        | score
        for (name, task), score in zip(run.tasks.items(), scores, strict=True)
    ]


def measure(sets: Methods, seeds: range, log: Path) -> pd.DataFrame:
    """A row for each run. Those in `log` are kept, and the others are added to it."""
    records = list(map(json.loads, log.read_text().splitlines())) if log.exists() else []
    done = {(each["set"], each["task"], each["method"], each["seed"]) for each in records}
    runs = list(plan_runs(sets, seeds, done))
    for task in {task for run in runs for task in run.tasks.values() if task}:
        task.load()  # embeds once, before the workers start
    for name in sets.keys() & TEXT_SETS:
        for method in sets[name]:
            text_vectors(name, encoder_of(method))
    with parallel_config("loky", inner_max_num_threads=1), log.open("a", buffering=1) as file:
        played = Parallel(n_jobs=-1, return_as="generator_unordered")(map(delayed(play), runs))
        for new in tqdm(played, total=len(runs), unit="run", disable=None):
            records += new
            file.writelines(json.dumps(record) + "\n" for record in new)
    table = pd.DataFrame(records)
    return table[table["set"].isin(list(sets)) & table["seed"].isin(seeds)]


def main() -> None:
    names = [*TEXT_SETS, *SETS, SIMULATION]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--only", nargs="+", choices=[TEXTS, *names], default=names, help="sets to run"
    )
    parser.add_argument("--methods", nargs="+", help="by default all that a set has")
    parser.add_argument("--seeds", type=int, default=20, help="how many (default: 20)")
    parser.add_argument("--first-seed", type=int, default=0, help="develop on 100 and up")
    parser.add_argument("--log", type=Path, help="keeps every run here, and resumes from it")
    options = parser.parse_args()
    if options.seeds < 1 or options.first_seed < 0:
        parser.error("there must be at least one seed, and none below 0")
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    chosen = [name for only in options.only for name in (TEXT_SETS if only == TEXTS else [only])]
    sets = {
        name: [method for method in methods_for(name) if method in (options.methods or [method])]
        for name in chosen
    }
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        os.environ.setdefault("HARDBANK_HOME", scratch)  # keeps the runs off the start page
        table = measure(sets, seeds, options.log or Path(scratch) / "runs.jsonl")
    print(f"Seeds {seeds[0]} to {seeds[-1]}, mean ± half a 95% interval. {hardware()}")
    print_tables(table, sets)


if __name__ == "__main__":
    main()
