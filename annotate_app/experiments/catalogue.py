"""The paper's experiments by name. Listing them imports nothing heavy."""

import os
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from annotate_app.errors import InputError
from annotate_app.progress import Progress, silent

if TYPE_CHECKING:
    from annotate_app.experiments.results import Result


class Experiment(NamedTuple):
    module: str  # has `run(job: Job) -> Findings`
    title: str
    summary: str
    card: str | None = None  # of the data set, if it needs one


EXPERIMENTS = {
    "blocking": Experiment(
        "blocking",
        "500 arms",
        "BSLB against ESTC, LinUCB and DR-Lasso on the 500 arms of the paper's first figure.",
    ),
    "simulation": Experiment(
        "simulation",
        "Simulation",
        "BSLB and C-BSLB on 10,000 simulated arms: exploration length, tail and horizon.",
    ),
    "design": Experiment(
        "design",
        "Design",
        "Choosing what to explore: the fast solver and its rounding against the exact methods.",
    ),
    "voc": Experiment(
        "voc", "PASCAL VOC", "Accuracy on easy and hard images after about 100 labels.", "voc2012"
    ),
    "sst2": Experiment(
        "sst2", "SST-2", "Accuracy on sentences of low and high rarity after 300 labels.", "sst2"
    ),
    "movielens": Experiment(
        "recommendation",
        "MovieLens",
        "Recommending films: BSLB against ESTC, LinUCB and DR-Lasso.",
        "movielens",
    ),
    "netflix": Experiment(
        "recommendation",
        "Netflix",
        "As for MovieLens, on your own copy of the Netflix Prize data.",
        "netflix",
    ),
    "jester": Experiment(
        "recommendation", "Jester", "Recommending jokes from their text: BSLB and C-BSLB.", "jester"
    ),
    "goodbooks": Experiment(
        "recommendation",
        "Goodbooks",
        "Recommending books from title and author: BSLB and C-BSLB.",
        "goodbooks",
    ),
}


def reproduce(
    name: str, *, quick: bool, out: Path, data: Path | None = None, progress: Progress = silent
) -> "Result":
    """Runs one experiment, and writes its tables and figures into the folder `out`.

    `data` is a data set's own folder, or one with a folder for each. Without it, the set is
    downloaded.
    """
    if name not in EXPERIMENTS:
        raise InputError(f"There is no experiment {name!r}. Choose from: {', '.join(EXPERIMENTS)}.")
    data = data and Path(os.path.expanduser(data))  # noqa: PTH111 (Path's raises on a bad user)
    if data is not None and not os.path.isdir(data):  # noqa: PTH112 (and on long names)
        raise InputError(f"There is no folder {data}. Name the folder that holds the data set.")
    from annotate_app.experiments.job import Job
    from annotate_app.experiments.results import make_folder, save

    make_folder(out)  # a bad path should fail before the work, not after it
    job = Job(name, quick, data, progress)
    return save(import_module(f"{__package__}.{EXPERIMENTS[name].module}").run(job), job, out)
