"""Which image encoder to choose: what each gives on VOC with no label, and with a few.

    python benchmarks/image_encoders.py [CARD ...] [--images N] [--seeds N]

The first run embeds the images, and the vector cache keeps them for the next.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from quality_tasks import SETS, Task, quietly, split
from setting import real_data

from annotate_app import Project, task
from annotate_app.arrays import Floats
from annotate_app.embedding.class_names import phrases_of
from annotate_app.embedding.encoder_cards import encoder_card
from annotate_app.embedding.words import embed_words
from annotate_app.evaluation.replay import replay
from annotate_app.evaluation.scores import balanced_weights
from annotate_app.experiments.results import margin
from annotate_app.learning.head import Head
from annotate_app.learning.names import with_names
from annotate_app.learning.start import Start
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.protocol import Plan
from annotate_app.strategies.registry import DEFAULT_STRATEGY, make_strategy

CARDS = ["siglip-quick", "siglip", "dinov2-patches"]
IN_WORDS = {"diningtable": "dining table", "pottedplant": "potted plant", "tvmonitor": "tv monitor"}


def objects_shown(lists: Path) -> pd.DataFrame:
    """Images by classes. Objects marked "difficult" count as present."""
    columns = {
        path.name.split("_")[0]: pd.read_csv(path, sep=r"\s+", header=None, index_col=0)[1] >= 0
        for path in sorted(lists.glob("*_trainval.txt"))
    }
    return pd.DataFrame(columns).rename(columns=IN_WORDS)


def voc_images(count: int | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A fixed sample of the pool, with each image's `path`; and `objects_shown`."""
    images = next(real_data().glob("voc2012/*/*/JPEGImages"))
    table = pd.read_csv(real_data() / "voc2012" / "pool.csv")
    if count:
        table = table.iloc[np.sort(np.random.default_rng(0).choice(len(table), count, False))]
    table = table.assign(path=[str(images / f"{image}.jpg") for image in table["id"]])
    return table, objects_shown(images.parent / "ImageSets" / "Main")


def before_any_answer(project: Project, shown: pd.DataFrame) -> str:
    hits = [shown.loc[project.search(name, 10)["id"], name].sum() for name in shown]
    labels = project.table().set_index("id")["hardbank_label"]
    right = [shown.at[image, label] for image, label in labels.items()]
    return f"{np.mean(hits):.1f} of the first 10 found; {np.mean(right):.1%} show their label"


def name_vectors(project: Project, question: Task) -> Floats | None:
    """Of "no chair" and "chair", as a project with those classes would have them."""
    name = question.label.replace("_", " ")
    settings = replace(project.settings, task=task.Task.new("", "", [f"no {name}", name], {}))
    phrases = phrases_of(settings)
    return embed_words(encoder_card(settings.encoder), phrases) if phrases else None


def score(
    question: Task, table: pd.DataFrame, vectors: Floats, names: Floats | None, seed: int
) -> list[float]:
    """The hard share of the picks, and the balanced accuracy on easy and on hard images."""
    labels = np.unique(table[question.label], return_inverse=True)[1]
    difficulty = table[question.difficulty].to_numpy()
    validation, pool = split(len(table), seed)
    start = with_names(Start.blank(vectors[pool]), names, as_captions=True)
    plan = Plan(question.budget, seed, question.explore, 2)
    strategy = make_strategy(DEFAULT_STRATEGY, Arms(vectors[pool], start), plan)
    picks = pool[replay(strategy, difficulty[pool], labels[pool], plan.budget).arms]
    head = Head(start, [0, 1]).fit(vectors[picks], labels[picks])
    easy = validation[difficulty[validation] < question.easy_below]
    hard = validation[difficulty[validation] > question.hard_above]
    return [
        np.mean(difficulty[picks] > question.hard_above),
        *(
            (head.predict(vectors[rows]) == labels[rows]) @ balanced_weights(labels[rows])
            for rows in (easy, hard)
        ),
    ]


def measure(card: str, table: pd.DataFrame, shown: pd.DataFrame, seeds: int) -> None:
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        source = table[["id", "path"]]
        project = Project.create(
            Path(scratch, "p"), source, list(shown), encoder=card, progress=quietly
        )
        print(card)
        if project.settings.use_names:
            print("  By 20 names:", before_any_answer(project, shown))
        table = table.set_index("id").loc[project.items()["id"]]
        vectors = np.array(project.vectors())
        names = {question: name_vectors(project, question) for question in SETS["voc"]}
    scores = [
        np.mean([score(each, table, vectors, names[each], seed) for each in names], axis=0)
        for seed in range(seeds)
    ]
    scores = 100 * pd.DataFrame(scores, columns=["hard share", "easy", "hard"])
    figures = (f"{name} {each.mean():.1f} ± {margin(each):.1f}" for name, each in scores.items())
    print("  The paper's four tasks:", "; ".join(figures), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cards", nargs="*", default=CARDS)
    parser.add_argument("--images", type=int, help="a random sample, in place of all")
    parser.add_argument("--seeds", type=int, default=20)
    options = parser.parse_args()
    table, shown = voc_images(options.images)
    for name in options.cards:
        measure(name, table, shown, options.seeds)
