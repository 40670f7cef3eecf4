"""What a model's suggestions add, and how many mistakes and rare items 100 looks find.

HARDBANK_TEST_DATA=FOLDER python benchmarks/suggestions.py [--peers PYTHON] [--seeds 3] [--log FILE]

PYTHON is that of an environment with cleanlab and asreview. docs/your-model.md has the method.
"""

import subprocess
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from quality_texts import BUDGET, ENCODER, ROWS, TEXT_SETS, all_texts, text_vectors
from runs import Record, measure, print_means, seed_options
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from text_projects import models_rows, rated_texts, spend_budget, text_project

WANTED = {"trec": "abbreviation", "phrasebank": "negative"}
CHANGED_SHARE = 0.1
CHECKED = 300  # random items after the picks, for the bias of `accuracy`
_FIGURES = {
    "table": ["their model", "with it", "without", "shuffled", "lost to shuffled"],
    "mistakes": ["Hardbank", "cleanlab", "least confident", "set's bias", "table's bias"],
    "changed": ["Hardbank", "cleanlab", "set's bias", "table's bias"],
    "find": ["Hardbank", "ASReview", "in the pool"],
}


def play(seed: int, name: str, trial: str, peers: str | None) -> Iterator[Record]:
    rows = rated_texts(name, seed)
    if trial == "table":
        yield _table(rows, their_model(name, seed), seed)
    elif trial == "find":
        if name in WANTED:
            yield _find(rows, WANTED[name], seed, peers)
    else:
        given = their_model(name, seed) if trial == "mistakes" else _changed(rows, seed)
        yield _mistakes(name, rows, given, seed, peers)


@cache
def their_model(name: str, seed: int) -> pd.DataFrame:
    """Each class's probability for the pool's rows, from a model of other rows."""
    pool, others = all_texts(name)[:ROWS], all_texts(name)[ROWS:]
    others = others.sample(min(ROWS, len(others)), random_state=seed)
    model = make_pipeline(TfidfVectorizer(sublinear_tf=True), LogisticRegression(C=10))
    model.fit(others["text"], others["label"])
    return pd.DataFrame(model.predict_proba(pool["text"]), columns=model.classes_)


def _changed(rows: pd.DataFrame, seed: int) -> pd.DataFrame:
    """The true labels, with some changed to another class at random."""
    rng = np.random.default_rng([seed, 9])
    labels, names = pd.factorize(rows["label"])
    shifts = rng.integers(1, len(names), len(rows)) * (rng.random(len(rows)) < CHANGED_SHARE)
    return pd.DataFrame({"label": names[(labels + shifts) % len(names)]})


def _table(rows: pd.DataFrame, given: pd.DataFrame, seed: int) -> Record:
    scores = {"their model": 100 * (given.idxmax(axis=1) == rows["label"]).mean()}
    shuffled = given.sample(frac=1, random_state=seed, ignore_index=True)
    for title, suggestions in {"with it": given, "without": None, "shuffled": shuffled}.items():
        with text_project(rows, seed) as project:
            if suggestions is not None:
                project.add_suggestions(suggestions.assign(id=rows.index))
            spend_budget(project, rows)
            wrong = np.sum(~models_rows(project, rows)["right"])
        scores[title] = 100 * (1 - wrong / len(rows))
    return scores | {"lost to shuffled": scores["without"] - scores["shuffled"]}


def _mistakes(
    name: str, rows: pd.DataFrame, given: pd.DataFrame, seed: int, peers: str | None
) -> Record:
    labels = given["label"] if "label" in given else given.idxmax(axis=1)
    is_wrong = (labels != rows["label"]).to_numpy()
    with text_project(rows, seed, audit=0) as project:
        project.add_suggestions(given.assign(id=rows.index), "model")
        project.configure(strategy="mistakes")
        scores = {"Hardbank": is_wrong[spend_budget(project, rows)].sum()}
        project.check(CHECKED)
        spend_budget(project, rows)
        right = models_rows(project, rows)["right"].mean()
        scores["table's bias"] = 100 * (project.accuracy().value - right)
        scores["set's bias"] = 100 * (project.accuracy("model").value - np.mean(~is_wrong))
    if "label" not in given:
        scores["least confident"] = is_wrong[given.max(axis=1).nsmallest(BUDGET).index].sum()
    if peers:
        vectors, codes = text_vectors(name, ENCODER), pd.factorize(labels)[0]
        picks = _picks_of(peers, "cleanlab", vectors=vectors, labels=codes, seed=seed)
        scores["cleanlab"] = is_wrong[picks].sum()
    return scores


def _find(rows: pd.DataFrame, wanted: str, seed: int, peers: str | None) -> Record:
    """Both tools start from the same two examples, one of the class and one not."""
    is_wanted, rng = (rows["label"] == wanted).to_numpy(), np.random.default_rng([seed, 10])
    examples = [int(rng.choice(np.flatnonzero(side))) for side in (is_wanted, ~is_wanted)]
    with text_project(rows, seed, audit=0, strategy="find", wanted=wanted) as project:
        for row in examples:
            project.label_items("expert", [str(row)], rows["label"][row])
        project.configure(budget=project.status().labelled + BUDGET)
        scores = {"Hardbank": is_wanted[spend_budget(project, rows)].sum()}
    if peers:
        texts = rows["text"].to_numpy(str)
        picks = _picks_of(peers, "asreview", texts=texts, labels=is_wanted, examples=examples)
        scores["ASReview"] = is_wanted[picks].sum()
    return scores | {"in the pool": is_wanted.sum() - 1}


def _picks_of(python: str, peer: str, **arrays: ArrayLike) -> list[int]:
    with TemporaryDirectory() as scratch:
        np.savez(given := Path(scratch) / "given.npz", count=BUDGET, **arrays)
        command = [Path(python).absolute(), Path(__file__).with_name("peers.py"), peer, given]
        printed = subprocess.check_output(command, cwd=scratch)  # ASReview leaves a file there
    return list(map(int, printed.split()))


def main() -> None:
    parser = seed_options(__doc__, seeds=3)
    parser.add_argument("--peers", metavar="PYTHON", help="which has cleanlab and asreview")
    options = parser.parse_args()
    runs = {"trial": list(_FIGURES), "name": list(TEXT_SETS)}
    records = measure(partial(play, peers=options.peers), options, **runs)
    for trial, figures in _FIGURES.items():
        own = records[records["trial"] == trial]
        own = own if trial == "find" else pd.concat([own, own.assign(name="mean")])
        print_means(trial, own, ["name"], [figure for figure in figures if figure in own])


if __name__ == "__main__":
    main()
