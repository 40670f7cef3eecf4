"""What the benchmarks of many seeds share: their options, a log to resume from, and tables."""

import json
import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
from setting import hardware
from tqdm import tqdm

from annotate_app.experiments.results import margin

Record = dict[str, Any]


def seed_options(description: str, seeds: int) -> ArgumentParser:
    parser = ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=seeds, help=f"how many (default: {seeds})")
    parser.add_argument("--first-seed", type=int, default=0, help="develop on 100 and up")
    parser.add_argument("--log", type=Path, help="keeps every run here, and resumes from it")
    return parser


def measure(
    play: Callable[..., Iterable[Record]], options: Namespace, **choices: Sequence[str]
) -> pd.DataFrame:
    """The records of `play(seed, **choice)` for every seed and every combination of `choices`."""
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    runs = [
        dict(zip(["seed", *choices], run, strict=True)) for run in product(seeds, *choices.values())
    ]
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        os.environ.setdefault("HARDBANK_HOME", scratch)  # keeps the runs off the start page
        with (options.log or Path(scratch) / "runs.jsonl").open("a+", buffering=1) as log:
            log.seek(0)
            done = list(map(json.loads, log))
            for run in tqdm(runs, unit="run", disable=None):
                if all(entry["run"] != run for entry in done):
                    done.append({"run": run, "records": list(play(**run))})
                    log.write(json.dumps(done[-1], default=float) + "\n")
    print(f"Seeds {seeds[0]} to {seeds[-1]}, mean ± half a 95% interval. {hardware()}")
    wanted = [entry for entry in done if entry["run"] in runs]
    return pd.DataFrame(entry["run"] | record for entry in wanted for record in entry["records"])


def print_means(title: str, records: pd.DataFrame, by: list[str], figures: list[str]) -> None:
    """A line for each value of `by`. The error is that of the mean over seeds."""
    seeds = records.groupby([*by, "seed"], sort=False)[figures].mean()
    rows = (
        [*map(str, key), *(cell(values) for _, values in table.items())]
        for key, table in seeds.reset_index("seed", drop=True).groupby(by, sort=False)
    )
    print_table(title, [*by, *figures], rows)


def cell(values: Sequence[float]) -> str:
    series = pd.Series(values).dropna()
    if series.empty:
        return ""
    digits = 2 if series.between(0, 3, inclusive="right").all() else 1  # ratios
    error = f" ± {margin(series):.{digits}f}" if len(series) > 1 else ""
    return f"{series.mean():.{digits}f}{error}"


def print_table(title: str, header: Sequence[str], rows: Iterable[list[str]]) -> None:
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
