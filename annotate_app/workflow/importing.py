"""Seeds a project with answers given elsewhere: another bank, or Label Studio."""

import time
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from annotate_app.errors import InputError
from annotate_app.intake.answers import read_answers
from annotate_app.intake.pool import ReadOptions
from annotate_app.storage import items
from annotate_app.storage.claims import release_item
from annotate_app.storage.exports import records
from annotate_app.storage.log import IMPORTED, Event, append_event, load_ledger
from annotate_app.storage.settings import Settings, load_settings
from annotate_app.storage.store import Store
from annotate_app.workflow.answering import Response
from annotate_app.workflow.checks import checked_name


@dataclass(frozen=True)
class Imported:
    added: int
    left_out: list[tuple[str, str]]  # the item as the file names it, and the reason


def import_answers(store: Store, path: Path, options: ReadOptions, annotator: str) -> Imported:
    """All or nothing: an unknown class or a rating off the scale stores no answer at all."""
    lines = list(records(read_answers(path, options)))
    added, left_out = 0, []
    with store.database.write() as db:
        settings = load_settings(db)
        finder = _Finder(settings, items.contents(db, range(items.load_tally(db).rows)))
        ledger = load_ledger(db, store.simulated)
        answered = {(answer.row, answer.annotator) for answer in ledger.answers}
        for line in lines:
            name = str(line["id"] or line["content"])
            who = checked_name(line["annotator"] or annotator)
            row = finder.row(line["id"], line["content"])
            if row is None:
                left_out.append((name, "no item in this project matches it"))
            elif not items.is_servable(db, row):
                left_out.append((name, "held out for validation, or unreadable"))
            elif (row, who) in answered:
                left_out.append((name, f"{who} has answered it already"))
            elif line["label"] is None and not line["flagged"]:
                left_out.append((name, "it has no label"))
            else:
                values = _values(settings, line, f"{path.name}, item {name!r}")
                event = Event("answer", row, who, time.time(), phase=IMPORTED, **values)
                append_event(db, store.simulated, event)
                release_item(db, store.simulated, row)
                answered.add((row, who))
                added += 1
    return Imported(added, left_out)


def _values(settings: Settings, line: dict[str, Any], place: str) -> dict[str, Any]:
    response = Response(line["label"], line["difficulty"], line["flagged"], line["note"] or "")
    try:
        return response.checked(settings, needs_rating=False) | {"seconds": line["seconds"]}
    except InputError as error:
        raise InputError(f"{place}: {error} Nothing was imported.") from error


class _Finder:
    """Content counts before ids: row numbers mean different items in different files."""

    def __init__(self, settings: Settings, present: list[tuple[str, str, int]]) -> None:
        self._is_text = settings.modality == "text"
        self._by_id = {item_id: row for row, (item_id, _, _) in enumerate(present)}
        self._by_content = defaultdict(list)
        for row, (_, content, _) in enumerate(present):
            for key in self._keys(content):
                self._by_content[key].append(row)

    def row(self, item_id: str | None, content: str | None) -> int | None:
        by_id = self._by_id.get(item_id) if item_id else None
        if not content:
            return by_id
        for key in self._keys(content):
            if rows := self._by_content.get(key):
                return by_id if by_id in rows else rows[0] if len(rows) == 1 else None
        return None

    def _keys(self, content: str) -> list[str]:
        """A text with its spacing evened out; or every tail of a path, the longest first."""
        if self._is_text:
            return [" ".join(content.split())]
        parts = PurePosixPath(content.replace("\\", "/")).parts
        return ["/".join(parts[start:]) for start in range(len(parts))]
