"""SST-2's whole sentences, from the treebank's trees or from GLUE's files."""

import math
import os
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from annotate_app.arrays import Floats
from annotate_app.errors import InputError
from annotate_app.intake.assembly import text_pool
from annotate_app.intake.known.catalogue import DatasetCard
from annotate_app.intake.known.download import fetch_dataset
from annotate_app.intake.pool import Pool, ReadOptions
from annotate_app.intake.tables.decoding import find_encoding
from annotate_app.intake.tables.rows import table_of_rows
from annotate_app.intake.tables.table import LeftOut
from annotate_app.progress import Progress

_SPLITS = ("train", "dev", "test")
_LEAF = re.compile(r"\([0-4] ([^()]+)\)")
_TREE_LABELS = {"0": "negative", "1": "negative", "3": "positive", "4": "positive"}
_GLUE_LABELS = {"0": "negative", "1": "positive"}
_READABLE = (
    (r"(?i)-LRB- ?", "("),
    (r"(?i) ?-RRB-", ")"),
    (r"\\([/*])", r"\1"),
    (r"`` ?", "“"),
    (r" ?''", "”"),
    (r"` ?", "‘"),
    (r"(?i) (n't|'(?:s|re|ve|ll|d|m))\b", r"\1"),
    (r" ([,;:!?%)]|\.(?![.\d])|'(?= |$))", r"\1"),
    (r"([($#]) ", r"\1"),
)


class _Sentence(NamedTuple):
    id: str  # its file and line, such as "dev-12"
    tokens: str  # separated by spaces
    label: str


def sst2_pool(card: DatasetCard, folder: Path | None, task: str | None, progress: Progress) -> Pool:
    if (task or "rarity").lower() != "rarity":
        raise InputError(
            f"{card.title} has no task {task!r}. Its files hold no mean ratings, so the "
            "only difficulty is 'rarity'. For another, read a table that has it as a column."
        )
    folder = folder or fetch_dataset(card, progress)
    if trees := _files(folder, "trees", ".txt"):
        sentences, left_out = _from_trees(trees)
    elif tables := _files(folder, "SST-2", ".tsv"):
        sentences, left_out = _from_glue(tables)
    else:
        raise InputError(
            f"{folder} does not hold SST-2 unpacked. Choose the folder with the treebank's "
            "train.txt, dev.txt and test.txt, or with GLUE's train.tsv and dev.tsv."
        )
    if not sentences:
        raise InputError(f"The files in {folder} hold no sentences. Download them again.")
    rarities = rarity([sentence.tokens.lower().split() for sentence in sentences])
    rows = (
        [sentence.id, _readable(sentence.tokens), sentence.label, f"{score:.5f}"]
        for sentence, score in zip(sentences, rarities, strict=True)
    )
    header = ["id", "text", "label", "rarity"]
    table = table_of_rows(card.title, "sentence", header, enumerate(rows, 1))
    table.left_out = left_out
    known = ReadOptions(label_column="label", difficulty_column="rarity")
    pool = text_pool(table, ["text"], known)
    return replace(pool, suggestions=replace(card.suggestions, title=card.title))


def holds_sst2(folder: Path) -> bool:
    """Whether the files are the treebank's or GLUE's, and not others with such usual names."""
    starts = [(path, rb"\([0-4] \([0-4] ") for path in _files(folder, "trees", ".txt")]
    starts += [(path, rb"sentence\tlabel\s") for path in _files(folder, "SST-2", ".tsv")]
    with suppress(OSError):
        for path, start in starts:
            with path.open("rb") as file:
                if re.match(start, file.read(20)):
                    return path.suffix == ".txt" or "sst" in str(path.resolve()).lower()
    return False


def _readable(tokens: str) -> str:
    for pattern, replacement in _READABLE:
        tokens = re.sub(pattern, replacement, tokens)
    return tokens


def _files(folder: Path, usual_subfolder: str, suffix: str) -> list[Path]:
    for place in (folder, folder / usual_subfolder):
        paths = [place / f"{split}{suffix}" for split in _SPLITS]
        if found := list(filter(os.path.isfile, paths)):
            return found
    return []


def _lines(path: Path) -> list[tuple[int, str]]:
    lines = path.read_text(encoding=find_encoding(path, None)).split("\n")
    return [(number, line.strip()) for number, line in enumerate(lines, 1) if line.strip()]


def _from_trees(paths: list[Path]) -> tuple[list[_Sentence], list[LeftOut]]:
    sentences, left_out = [], []
    for path in paths:
        for number, tree in _lines(path):
            tokens = " ".join(_LEAF.findall(tree))
            if not (tokens and re.match(r"\([0-4] ", tree) and tree.count("(") == tree.count(")")):
                raise InputError(
                    f"{path}, line {number}: this is not a whole sentiment tree. "
                    "Download the treebank again."
                )
            if label := _TREE_LABELS.get(tree[1]):
                sentences.append(_Sentence(f"{path.stem}-{number}", tokens, label))
            else:
                place = f"{path.name}, line {number}"
                left_out.append(LeftOut(place, _readable(tokens), "neutral, so not in SST-2"))
    return sentences, left_out


def _from_glue(paths: list[Path]) -> tuple[list[_Sentence], list[LeftOut]]:
    sentences, left_out = [], []
    for path in paths:
        rows = [(number, line.split("\t")) for number, line in _lines(path)]
        header = rows[0][1] if rows else []
        if "sentence" not in header:
            raise InputError(f"{path} has no column 'sentence'. Download GLUE's SST-2 again.")
        read = []
        for number, cells in rows[1:]:
            if len(cells) != len(header):
                raise InputError(f"{path}, line {number}: a cell is missing. Download it again.")
            row = dict(zip(header, cells, strict=True))
            label = _GLUE_LABELS.get(row.get("label", ""), "")
            read.append(_Sentence(f"{path.stem}-{number}", row["sentence"].strip(), label))
        phrases = _phrases({s.tokens for s in read}) if path.stem == "train" else set()
        for sentence in read:
            if sentence.label and sentence.tokens not in phrases:
                sentences.append(sentence)
            else:
                reason = "a phrase, not a whole sentence" if sentence.label else "without a label"
                place = f"{path.name}, line {sentence.id.partition('-')[2]}"
                left_out.append(LeftOut(place, sentence.tokens, reason))
    return sentences, left_out


def _phrases(texts: set[str]) -> set[str]:
    """GLUE's training file mixes sentences with their parts, and does not say which is which.

    A whole sentence ends like one, and is not the end of a longer row.
    """
    ending = {text for text in texts if re.search(r"[.!?]( ''| '| \)| -rrb-)?$", text)}
    tails = {text[space.end() :] for text in ending for space in re.finditer(" ", text)}
    return (texts - ending) | (ending & tails)


def rarity(sentences: Sequence[Sequence[str]]) -> Floats:
    """The sum of −ln p(word) over each sentence, with p from all of them, scaled to 0..1."""
    counts = Counter(word for words in sentences for word in words)
    total = counts.total()
    sums = np.array([sum(math.log(total / counts[word]) for word in words) for words in sentences])
    return (sums - sums.min()) / (np.ptp(sums) or 1)
