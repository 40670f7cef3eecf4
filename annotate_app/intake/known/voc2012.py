"""PASCAL VOC 2012's trainval images, with how hard people found it to search them."""

import os
import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from annotate_app.errors import DownloadError, InputError
from annotate_app.intake.folders import PATH, files_in
from annotate_app.intake.image_pools import folder_pool
from annotate_app.intake.known.catalogue import DatasetCard
from annotate_app.intake.known.download import fetch_dataset
from annotate_app.intake.pool import Pool, ReadOptions
from annotate_app.intake.tables.formats import read_table
from annotate_app.intake.tables.rows import table_of_rows
from annotate_app.intake.tables.table import FILE, LeftOut
from annotate_app.intake.tables.tag_cells import joined_names
from annotate_app.progress import Progress

ALL = "all"  # the task that asks for every class that an image shows
_SCORES = "VSD_dataset.csv"
_IN_WORDS = {
    "diningtable": "dining table",
    "pottedplant": "potted plant",
    "tvmonitor": "TV monitor",
}


def voc2012_pool(
    card: DatasetCard, folder: Path | None, task: str | None, progress: Progress
) -> Pool:
    task = task or card.tasks[0]
    is_all = task.strip().lower() == ALL
    objects = sorted(card.tasks) if is_all else _objects(card, task)
    folder = folder or fetch_dataset(card, progress)
    if (root := _root(folder)) is None:
        raise InputError(
            f"{folder} does not hold VOC 2012 unpacked. Choose the folder VOCdevkit, or the one "
            "with JPEGImages and ImageSets in it."
        )
    words = [_IN_WORDS.get(name, name) for name in objects]
    shown: dict[str, list[str]] = defaultdict(list)  # by image
    for name, word in zip(objects, words, strict=True):
        for image, shows_it in _listed(root / "ImageSets" / "Main" / f"{name}_trainval.txt"):
            shown[image] += [word] * shows_it
    scores = _scores(card, root, progress)

    if is_all:
        suggestions = card.suggestions_for(ALL)
        labels = {image: joined_names(names, words) for image, names in shown.items()}
    else:
        yes = " or ".join(words)
        suggestions = replace(
            card.suggestions_for(" or ".join(objects)),
            classes=(yes, f"no {yes}"),
            question=f"Is there {'an' if yes[0] in 'aeiou' else 'a'} {yes} in this image?",
        )
        labels = {image: yes if names else f"no {yes}" for image, names in shown.items()}
    files = {image: f"{image}.jpg" for image in sorted(shown)}
    on_disk = set(files_in(root / "JPEGImages"))
    rows = (
        [file, image, labels[image], scores.get(image, "")]
        for image, file in files.items()
        if file in on_disk
    )
    header = [PATH, "id", "label", "difficulty"]
    table = table_of_rows(str(root), FILE, header, enumerate(rows, 1))
    table.left_out = [
        LeftOut(file, file, "missing") for file in files.values() if file not in on_disk
    ]
    known = ReadOptions(
        id_column="id", label_column="label", difficulty_column="difficulty", multilabel=is_all
    )
    pool = folder_pool(table, root / "JPEGImages", known, progress)
    return replace(pool, suggestions=suggestions)


def _objects(card: DatasetCard, task: str) -> list[str]:
    parts = re.split(r"(?:^|[\s_])or(?:[\s_]|$)|[,|]", task.lower())
    objects = sorted({re.sub(r"[\s_/-]", "", part) for part in parts} - {""})
    if not objects or not set(objects) <= set(card.tasks):
        raise InputError(
            f'{card.title} has no task {task!r}. Name "all", one of these, or several joined by '
            '"or": '
            f"{', '.join(sorted(card.tasks))}."
        )
    return objects


def holds_voc2012(folder: Path) -> bool:
    return _root(folder) is not None


def _root(folder: Path) -> Path | None:
    for root in (folder, folder / "VOC2012", folder / "VOCdevkit" / "VOC2012", folder.parent):
        if all(map(os.path.isdir, (root / "JPEGImages", root / "ImageSets" / "Main"))):
            return root.resolve()
    return None


def _listed(path: Path) -> list[tuple[str, bool]]:
    """-1 is absent; 1 is present, and so is 0, an object that VOC marks as difficult."""
    try:
        lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    except OSError as error:
        raise InputError(f"{path} cannot be read. Unpack VOC 2012 again.") from error
    listed = []
    for number, line in enumerate(lines, 1):
        if entry := re.fullmatch(r"\s*([\w-]+)\s+(-1|0|1)\s*", line):
            listed.append((entry[1], entry[2] != "-1"))
        elif line.strip():
            raise InputError(
                f"{path}, line {number}: this is not an image's name with -1, 0 or 1. "
                "Unpack VOC 2012 again."
            )
    return listed


def _scores(card: DatasetCard, root: Path, progress: Progress) -> dict[str, str]:
    nearby = (folder / _SCORES for folder in (root, *root.parents[:2]))
    path = next((path for path in nearby if path.is_file()), None)
    if path is None:
        wanted = [source for source in card.sources if source.file == _SCORES]
        try:
            path = fetch_dataset(card, progress, wanted) / _SCORES
        except DownloadError as error:
            raise DownloadError(f"{error} Or put {_SCORES} in {root}.") from error
    table = read_table(path, ReadOptions())
    if len(table.columns) != 2:
        raise InputError(f"{path} should hold an image's name and a score a line. Replace it.")
    images, scores = table.columns
    return dict(zip(table.texts(images), map(str, table.floats(scores)), strict=True))
