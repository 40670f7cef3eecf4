"""A project's state at a glance, and the changes that an owner makes to it."""

import os
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from annotate_app.embedding import job
from annotate_app.errors import InputError
from annotate_app.storage import items
from annotate_app.storage.log import Log
from annotate_app.storage.settings import load_settings, save_settings
from annotate_app.storage.store import Store
from annotate_app.workflow.checks import checked_choices, checked_classes, class_position

CHANGEABLE = ("title", "question", "guidelines", "budget", "strategy", "overlap", "lease_minutes")


@dataclass(frozen=True)
class Status:
    title: str
    strategy: str
    budget: int
    labelled: int  # items that count against the budget
    imported: int
    annotators: dict[str, int]  # answers by each
    items: int
    known_labels: int
    held_out: int
    left_out: int
    truncated: int  # texts longer than the encoder reads
    notes: tuple[str, ...]  # what was guessed in reading the sources
    embedded: int
    embedding_seconds_left: float | None
    embedding_failure: str | None

    @property
    def servable(self) -> int:
        return self.items - self.held_out


def status(store: Store) -> Status:
    with store.database.read() as db:
        settings, tally = load_settings(db), items.load_tally(db)
        ledger, left_out = store.log.ledger(db), items.count_left_out(db)
    usable, rate = tally.rows - tally.unreadable, tally.rows_a_second
    return Status(
        title=settings.title,
        strategy=settings.strategy,
        budget=settings.budget,
        labelled=ledger.spent,
        imported=len(ledger.by_row) - ledger.spent,
        annotators=dict(Counter(answer.annotator for answer in ledger.answers)),
        items=usable,
        known_labels=settings.known_labels,
        held_out=tally.held_out,
        left_out=left_out,
        truncated=tally.truncated,
        notes=settings.notes,
        embedded=usable - tally.waiting,
        embedding_seconds_left=tally.waiting / rate if tally.waiting and rate else None,
        embedding_failure=job.failure(store) if tally.waiting else None,
    )


def configure(store: Store, changes: dict[str, Any]) -> None:
    if fixed := [name for name in changes if name not in CHANGEABLE]:
        raise InputError(f"{fixed[0]!r} cannot be changed. These can: {', '.join(CHANGEABLE)}.")
    with store.database.write() as db:
        settings = replace(load_settings(db), **checked_choices(changes))
        if settings.budget < (spent := Log(simulated=False).ledger(db).spent):
            raise InputError(f"{spent} items are labelled already. Keep the budget at least that.")
        save_settings(db, settings)


def add_class(store: Store, name: str) -> None:
    with store.database.write() as db:
        settings = load_settings(db)
        save_settings(db, replace(settings, classes=checked_classes([*settings.classes, name])))


def rename_class(store: Store, old: str, new: str) -> None:
    """The log holds a class's position, so a new name carries every answer with it."""
    with store.database.write() as db:
        settings = load_settings(db)
        classes = list(settings.classes)
        classes[class_position(settings, old)] = new
        save_settings(db, replace(settings, classes=checked_classes(classes)))


def relocate_images(store: Store, folder: Path) -> None:
    """Moves each source whose images `folder` holds at least as well as the present place."""
    with store.database.read() as db:
        roots = items.image_roots(db, store.folder)
        images = {source: items.images_of(db, source) for source in roots}
    if not roots:
        raise InputError("This project holds texts, so it has no images to look for.")
    moves = {}
    for source, root in roots.items():
        sample = images[source][:: len(images[source]) // 200 + 1]
        # The user may well name a folder a few levels above the images' own.
        places = [folder, *(folder.joinpath(*root.parts[1:][-depth:]) for depth in (1, 2, 3))]
        best = max(places, key=lambda place: _present(place, sample))
        if _present(best, sample) >= max(_present(root, sample), 1):
            moves[source] = best
    if not moves:
        example = next(name for names in images.values() for name in names)
        raise InputError(f"The images are not in {folder}. Name the folder that holds {example}.")
    with store.database.write() as db:
        for source, root in moves.items():
            items.move_image_root(db, store.folder, source, root)


def _present(root: Path, names: list[str]) -> int:
    return sum(os.path.isfile(root / name) for name in names)  # noqa: PTH113 - never raises
