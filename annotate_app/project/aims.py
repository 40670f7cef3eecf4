"""What two strategies aim at: `find` at a class, and `mistakes` at a set of suggestions."""

from collections.abc import Mapping
from dataclasses import replace
from sqlite3 import Connection

from annotate_app.errors import InputError
from annotate_app.learning.suggestions import NO_SET, set_named
from annotate_app.storage.settings import Settings
from annotate_app.storage.suggestions import set_details

AIMS = ("wanted", "suspect")


def aimed(db: Connection, settings: Settings, aims: Mapping[str, object]) -> Settings:
    """With these of AIMS, which users give by name. The strategy must then have what it needs."""
    if "wanted" in aims:
        wanted = aims["wanted"]
        class_id = None if wanted is None else settings.task.named(wanted).id
        settings = replace(settings, wanted=class_id)
    if "suspect" in aims:
        suspect = aims["suspect"]
        name = None if suspect is None else set_named(suspect, set_details(db), settings.suspect)
        settings = replace(settings, suspect=name)
    if settings.strategy == "mistakes" and not set_details(db):
        raise InputError(f"The strategy 'mistakes' looks for a model's mistakes. {NO_SET}")
    if settings.strategy == "find" and settings.wanted_class is None:
        raise InputError(
            "The strategy 'find' needs a class to look for. Choose the wanted class from: "
            f"{', '.join(map(repr, settings.classes))}."
        )
    return settings
