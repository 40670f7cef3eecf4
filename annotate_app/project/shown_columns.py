"""The sources' own columns that stand beside an item while it is labelled."""

import math
from collections.abc import Sequence
from sqlite3 import Connection

from annotate_app.errors import InputError
from annotate_app.intake.tables.arrow import values_of
from annotate_app.intake.tables.cells import fold
from annotate_app.spreadsheet import as_text
from annotate_app.storage import items, source_rows
from annotate_app.storage.settings import Settings, load_settings
from annotate_app.storage.store import Store


def on_offer(db: Connection) -> list[str]:
    """All but the known answers, the suggestions, and the column that is the item itself."""
    settings = load_settings(db)
    itself = settings.text_columns if len(settings.text_columns) == 1 else ()
    barred = {fold(name) for name in (*settings.answer_columns, *itself)}
    return [name for name in source_rows.column_names(db) if fold(name) not in barred]


def checked_shown(db: Connection, names: Sequence[str]) -> tuple[str, ...]:
    """`names` in the sources' own spelling."""
    offered = on_offer(db)
    spelling = {fold(name): name for name in offered}
    for name in names:
        if fold(name) in map(fold, load_settings(db).answer_columns):
            raise InputError(
                f"The column {name!r} holds known answers or suggestions, so it is never shown."
            )
        if fold(name) not in spelling:
            listed = ", ".join(map(repr, offered[:30]))
            advice = f"Choose from: {listed}." if offered else "This project has no other columns."
            raise InputError(f"There is no column {name!r:.80} to show beside the item. {advice}")
    return tuple(dict.fromkeys(n if n in offered else spelling[fold(n)] for n in names))


def check_joined(settings: Settings) -> None:
    """Joined into the text, a known answer would reach both the annotator and the encoder."""
    answers = {fold(name) for name in settings.answer_columns}
    for name in settings.text_columns if len(settings.text_columns) > 1 else ():
        if fold(name) in answers:
            raise InputError(
                f"The column {name!r} holds known answers or suggestions. Leave it out of the text."
            )


def of_item(store: Store, item_id: str) -> dict[str, str]:
    """A cell that is empty, or that the item's source lacks, is ""."""
    with store.database.read() as db:
        names, row = load_settings(db).show_columns, items.find_row(db, item_id)
        found = source_rows.first_row_of(db, row, names) if names else None
    cells = {name: values_of(found[name])[0] for name in found.column_names} if found else {}
    return {name: _shown(cells.get(name)) for name in names}


def _shown(cell: object) -> str:
    if isinstance(cell, float):  # whole numbers become floats in a column with gaps
        return "" if math.isnan(cell) else f"{cell:.15g}"
    return "" if cell is None else as_text(cell)
