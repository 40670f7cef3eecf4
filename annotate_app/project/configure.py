"""The changes that an owner makes to a project's settings and to its people's names."""

from dataclasses import replace
from typing import Any

from annotate_app.embedding.words import takes_words
from annotate_app.errors import InputError
from annotate_app.labelling.queue_state import locked_queue
from annotate_app.names import normal_form
from annotate_app.project.aims import AIMS, aimed
from annotate_app.project.choices import checked_choices
from annotate_app.project.shown_columns import checked_shown
from annotate_app.storage import tokens
from annotate_app.storage.log import Log, rename_line
from annotate_app.storage.settings import load_settings, save_settings
from annotate_app.storage.store import Store

CHANGEABLE = (
    *("title", "question", "guidelines", "budget", "strategy", "overlap", "lease_minutes"),
    *("use_names", "show_columns", "favour_rare", "show_suggestions", *AIMS),
)


def configure(store: Store, changes: dict[str, Any]) -> None:
    if fixed := [name for name in changes if name not in CHANGEABLE]:
        raise InputError(f"{fixed[0]!r} cannot be changed. These can: {', '.join(CHANGEABLE)}.")
    with store.database.write() as db:
        settings, chosen = load_settings(db), checked_choices(changes)
        wording = {name: chosen.pop(name) for name in ("question", "guidelines") if name in chosen}
        aims = {name: chosen.pop(name) for name in AIMS if name in chosen}
        settings = replace(settings, task=settings.task.changed(**wording), **chosen)
        settings = aimed(db, settings, aims)
        if "show_columns" in changes:
            settings = replace(settings, show_columns=checked_shown(db, settings.show_columns))
        if settings.use_names and not takes_words(settings):
            raise InputError(
                "Class names can give a start only to texts that Hardbank embeds, and to images "
                "whose encoder reads words too, such as 'siglip-quick'."
            )
        if settings.budget < (spent := Log(simulated=False).ledger(db).spent):
            raise InputError(f"{spent} items are labelled already. Keep the budget at least that.")
        save_settings(db, settings)


def rename_annotator(store: Store, old: str, new: str) -> None:
    """Their answers, the item on their screen and their invitation follow."""
    invited = tokens.invited(store.folder)
    with locked_queue(store) as queue:
        old = queue.person(old)
        if old not in queue.people().union(invited):
            raise InputError(f"Nobody in this project is called {old!r}.")
        if new == old:
            return
        others = {*invited, *(name for _, name in queue.ledger.actions)} - {old}
        if taken := [name for name in others if normal_form(name) == normal_form(new)]:
            raise InputError(
                f"Somebody in this project is called {taken[0]!r}. Choose another name."
            )
        queue.record(rename_line(old, new, queue.now))
        queue.release(new)
        queue.claims = [
            c._replace(annotator=new) if c.annotator == old else c for c in queue.claims
        ]
    tokens.rename_invited(store.folder, old, new)
