"""Asks for a plan's items, a few at once, and stores the replies as they come."""

import threading
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue

from annotate_app.errors import ChatError
from annotate_app.evaluation.wording import counted
from annotate_app.intake.images.opening import ImageError
from annotate_app.progress import Progress
from annotate_app.storage.store import Store
from annotate_app.suggestions.chat.client import Client, ItemFailed, Stopped
from annotate_app.suggestions.chat.plan import Plan
from annotate_app.suggestions.chat.prompt import Message
from annotate_app.suggestions.chat.replies import Outcome, Replies

FAILURES_IN_A_ROW = 50  # then the fault is hardly the items'
STOP_SECONDS = 2  # how long replies that are on their way are awaited

_TICK_SECONDS = 0.1
_READ_ROWS = 200


@dataclass(frozen=True)
class Asked:
    """What one run did."""

    answered: int
    failed: list[tuple[str, str]]  # each item's id, and the reason
    left: int  # items that still have no reply, with the failed ones
    tokens: int  # sent and received, as the server counted them; 0 if it does not say
    notes: list[str]

    def __str__(self) -> str:
        counts = f"Answered: {self.answered:,}. Failed: {len(self.failed):,}. Left: {self.left:,}."
        return f"{counts} Tokens: {self.tokens:,}." if self.tokens else counts


def run(store: Store, plan: Plan, parallel: int, stop: threading.Event, watch: Progress) -> Asked:
    client, replies = Client(plan.endpoint, plan.prompt.schema), Replies(store, plan)
    notes, task = list(plan.notes), f"Asking {plan.endpoint.model}"
    version = store.settings().task.version
    try:
        with closing(client), closing(replies):
            watch(task, 0, plan.items)
            for outcome in _outcomes(store, plan, client, parallel, stop):
                replies.take(outcome)
                doing = "Waiting, as the server asks" if client.is_paused else task
                watch(doing, replies.answered + len(replies.failed), plan.items)
                if replies.failures_in_a_row >= FAILURES_IN_A_ROW:
                    notes.append(f"Stopped, because {FAILURES_IN_A_ROW} items in a row failed.")
                    break
    except ChatError as error:
        if not replies.answered:
            raise
        kept = counted(replies.answered, "new suggestion")
        raise ChatError(f"{error} (Kept: {kept}. Ask again to go on.)") from None
    if stop.is_set():
        notes.append("Stopped. Ask again to go on.")
    if not client.has_schema:
        notes.append("The server refused the JSON schema, so it was asked without.")
    if store.settings().task.version > version:
        notes.append("The task was changed meanwhile. Every item was asked with the same prompt.")
    left = plan.unasked - replies.answered
    return Asked(replies.answered, replies.failed, left, replies.tokens, notes)


def _outcomes(
    store: Store, plan: Plan, client: Client, parallel: int, stop: threading.Event
) -> Iterator[Outcome | None]:
    """In the order in which they come, and None now and then while none does."""
    waiting, head = _items(store, plan), plan.prompt.messages
    arrived: SimpleQueue[Outcome | Exception | None] = SimpleQueue()

    def ask(row: int, item_id: str, content: str) -> None:
        try:
            arrived.put(_ask(client, plan, head, row, item_id, content))
        except Exception as error:
            arrived.put(error)

    under_way, room = 0, 1  # one item is enough to find a wrong address or key
    fault, deadline = None, float("inf")
    while time.monotonic() < deadline:
        if stop.is_set() or fault:
            client.stop()
            deadline = min(deadline, time.monotonic() + STOP_SECONDS)
        else:
            while under_way < room and (item := next(waiting, None)):
                # A daemon, unlike an executor's thread, does not make Ctrl+C wait for the server.
                threading.Thread(target=ask, args=item, name="hardbank-ask", daemon=True).start()
                under_way += 1
        if not under_way:
            break
        outcome = None
        with suppress(Empty):
            outcome = arrived.get(timeout=_TICK_SECONDS)
            under_way, room = under_way - 1, parallel
        if isinstance(outcome, Exception):
            fault = fault or outcome
        else:
            yield outcome
    if fault:
        raise fault


def _items(store: Store, plan: Plan) -> Iterator[tuple[int, str, str]]:
    """Each one's row, id, and text or path."""
    for start in range(0, plan.items, _READ_ROWS):
        rows = plan.rows[start : start + _READ_ROWS].tolist()
        with store.database.read() as db:
            shown = store.shown(db, rows)
        yield from ((row, *item) for row, item in zip(rows, shown, strict=True))


def _ask(
    client: Client, plan: Plan, head: list[Message], row: int, item_id: str, content: str
) -> Outcome | None:
    try:
        reply = client.ask([*head, plan.prompt.item(content)])
    except Stopped:
        return None
    except ImageError as error:
        return Outcome(row, item_id, failure=f"The image is {error.reason}")
    except ItemFailed as error:
        return Outcome(row, item_id, failure=str(error))
    label, failure = plan.prompt.label_in(reply.text), ""
    if label is None:
        fault = "was cut off" if reply.is_cut else "is not a class"
        failure = f"The reply {fault}: {client.quoted(reply.text)!r}"
    return Outcome(row, item_id, label, failure, reply.model, reply.tokens)
