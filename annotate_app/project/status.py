"""A project's state at a glance."""

from collections import Counter
from dataclasses import dataclass

from annotate_app.embedding import job
from annotate_app.embedding.pinning import cuts_long_texts
from annotate_app.evaluation.wording import encoder_notes
from annotate_app.labelling.queue_state import goal
from annotate_app.storage import items
from annotate_app.storage.settings import Settings, load_settings
from annotate_app.storage.store import Store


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
    unread: int  # texts in a script that it does not know
    notes: tuple[str, ...]  # what was guessed in reading the sources, and what the encoder missed
    embedded: int
    embedding_seconds_left: float | None
    embedding_failure: str | None

    @property
    def servable(self) -> int:
        return self.items - self.held_out

    @property
    def goal(self) -> int:
        """What `labelled` will be when the queue ends: the budget, if the pool has that many."""
        return goal(self.budget, self.servable, self.imported)


def missed_texts(tally: items.Tally) -> tuple[str, ...]:
    """Notes for any result that rests on the pool's vectors."""
    return encoder_notes(tally.rows - tally.waiting, tally.truncated, tally.unread)


def how_to_read_whole(settings: Settings, truncated: int) -> str | None:
    if not (truncated and cuts_long_texts(settings)):
        return None
    return (
        "This project cuts long texts, as Hardbank did when it was made. To have them read whole, "
        "switch the encoder, to the same one or another."
    )


def status(store: Store) -> Status:
    with store.database.read() as db:
        settings, tally = load_settings(db), items.load_tally(db)
        ledger, left_out = store.log.ledger(db), items.count_left_out(db)
    usable, rate = tally.rows - tally.unreadable, tally.rows_a_second
    advice = [how_to_read_whole(settings, tally.truncated), job.names_failure(store)]
    return Status(
        title=settings.title,
        strategy=settings.strategy,
        budget=settings.budget,
        labelled=ledger.spent,
        imported=ledger.imported,
        annotators=dict(Counter(answer.annotator for answer in ledger.answers)),
        items=usable,
        known_labels=settings.known_labels,
        held_out=tally.held_out,
        left_out=left_out,
        truncated=tally.truncated,
        unread=tally.unread,
        notes=(*settings.notes, *missed_texts(tally), *filter(None, advice)),
        embedded=usable - tally.waiting,
        embedding_seconds_left=tally.waiting / rate if tally.waiting and rate else None,
        embedding_failure=job.failure(store) if tally.waiting else None,
    )
