"""A project's state at a glance, and the changes that an owner makes to it."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from annotate_app.errors import InputError
from annotate_app.labelling.answering import class_position
from annotate_app.project.choices import checked_choices, checked_classes
from annotate_app.storage import items
from annotate_app.storage.log import Log
from annotate_app.storage.settings import load_settings, save_settings
from annotate_app.storage.store import Store

CHANGEABLE = ("title", "question", "guidelines", "budget", "strategy", "overlap", "lease_minutes")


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
