"""Seeds a project with answers given elsewhere: another bank, or Label Studio."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from annotate_app.checks import checked_name
from annotate_app.errors import InputError
from annotate_app.exchange.answer_files import read_answers
from annotate_app.exchange.writers import records
from annotate_app.intake.images.addresses import upload_name
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables.cells import class_key
from annotate_app.labelling.answering import Response, checked_seconds
from annotate_app.labelling.queue_state import locked_queue
from annotate_app.storage import items
from annotate_app.storage.log import IMPORTED, Event
from annotate_app.storage.settings import Settings, load_settings
from annotate_app.storage.store import Store


@dataclass(frozen=True)
class Imported:
    added: int
    left_out: list[tuple[str, str]]  # the item as the file names it, and the reason


def import_answers(store: Store, path: Path, options: ReadOptions, annotator: str) -> Imported:
    """All or nothing: an unknown class or a rating off the scale stores no answer at all."""
    lines = list(records(read_answers(path, options)))
    finder = _Finder(store)
    added, left_out = 0, []
    with locked_queue(store) as queue:
        answered = {(answer.row, answer.annotator) for answer in queue.ledger.answers}
        for line in lines:
            name = str(line["id"] or line["content"])
            who = checked_name(line["annotator"] or annotator)
            row = finder.row(line["id"], line["content"])
            if row is None:
                left_out.append((name, "no item in this project matches it"))
            elif not items.is_servable(queue.db, row):
                left_out.append((name, "held out for validation, or unreadable"))
            elif (row, who) in answered:
                left_out.append((name, f"{who} has answered it already"))
            elif line["label"] is None and not line["flagged"]:
                left_out.append((name, "it has no label"))
            else:
                values = _values(queue.settings, line, f"{path.name}, item {name!r}")
                queue.record(Event("answer", row, who, queue.now, phase=IMPORTED, **values))
                answered.add((row, who))
                added += 1
    return Imported(added, left_out)


def _values(settings: Settings, line: dict[str, Any], place: str) -> dict[str, Any]:
    label = line["label"]
    if label is not None and label not in settings.classes:  # "Good" for "good"
        alike = [name for name in settings.classes if class_key(name) == class_key(label)]
        label = alike[0] if len(alike) == 1 else label
    response = Response(label, line["difficulty"], line["flagged"], line["note"] or "")
    try:
        return response.checked(settings, needs_rating=False) | {
            "seconds": checked_seconds(line["seconds"])
        }
    except InputError as error:
        raise InputError(f"{place}: {error} Nothing was imported.") from error


class _Finder:
    """Content counts before ids: row numbers mean different items in different files."""

    def __init__(self, store: Store) -> None:
        with store.database.read() as db:
            self._is_text = load_settings(db).modality == "text"
            present = items.contents(db, range(items.load_tally(db).rows))
        self._by_id = {item_id: row for row, (item_id, _, _) in enumerate(present)}
        self._by_whole, self._by_tail = defaultdict(list), defaultdict(list)
        self._by_upload_name = defaultdict(list)
        for row, (_, content, _) in enumerate(present):
            whole, *tails = self._keys(content)
            self._by_whole[whole].append(row)
            for tail in tails:
                self._by_tail[tail].append(row)
            if not self._is_text:
                self._by_upload_name[upload_name(content)].append(row)

    def row(self, item_id: str | None, content: str | None) -> int | None:
        by_id = self._by_id.get(item_id) if item_id else None
        if not content:
            return by_id
        rows = self._matches(content)
        if by_id in rows or (not rows and not self._is_text and not str(item_id).isdigit()):
            return by_id  # an image may have been renamed on its way here, as in our zip
        return rows[0] if len(rows) == 1 else None

    def _matches(self, content: str) -> list[int]:
        """Two paths match if one ends in the other: cats/1.jpg is 1.jpg, but not dogs/1.jpg."""
        keys = self._keys(content)
        for key in keys:
            if key in self._by_whole:
                return self._by_whole[key]
        if self._is_text or len(keys) > 1 or keys[0] in self._by_tail:
            return self._by_tail.get(keys[0], [])
        return self._by_upload_name.get(upload_name(content), [])  # Label Studio renames uploads

    def _keys(self, content: str) -> list[str]:
        """A text with its spacing evened out; or every tail of a path, the longest first."""
        if self._is_text:
            return [" ".join(content.split())]
        parts = content.replace("\\", "/").split("/")
        return ["/".join(parts[start:]) for start in range(len(parts))]
