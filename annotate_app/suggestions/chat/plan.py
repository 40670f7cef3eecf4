"""Which items a run would send, in which order and with which prompt. Nothing is sent here."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from annotate_app.arrays import Ints
from annotate_app.errors import InputError
from annotate_app.evaluation.predictions import select_examples
from annotate_app.evaluation.study import Study
from annotate_app.evaluation.wording import counted
from annotate_app.labelling import audit
from annotate_app.learning.labels import known_cells
from annotate_app.names import matching_name
from annotate_app.storage import items, suggestions
from annotate_app.storage.settings import load_settings
from annotate_app.storage.store import Store
from annotate_app.suggestions.chat.endpoint import Endpoint
from annotate_app.suggestions.chat.origin import Examples, Origin
from annotate_app.suggestions.chat.prompt import Prompt
from annotate_app.task import Task

_MEASURED_ITEMS = 1_000


@dataclass(frozen=True)
class Request:
    endpoint: Endpoint
    name: str
    examples: int
    limit: int | None
    audit_only: bool


@dataclass(frozen=True, eq=False)
class Plan:
    name: str
    endpoint: Endpoint
    origin: Origin
    is_new: bool  # the set is not stored yet
    prompt: Prompt
    rows: Ints  # to ask now, in this order
    unasked: int  # `rows`, and those beyond the limit
    tokens: int  # a rough count of what is sent
    notes: tuple[str, ...]

    @property
    def host(self) -> str:
        return self.endpoint.host

    @property
    def items(self) -> int:
        return len(self.rows)

    def __str__(self) -> str:
        if not self.items:
            return f"The set {self.name!r} has a reply for each of these items."
        where = " (this computer)" if self.endpoint.is_local else ""
        examples = counted(len(self.prompt.examples), "example")
        return (
            f"{self.host}{where} gets {counted(self.items, self.prompt.modality)}, each "
            f"with the task and {examples}: about {self.tokens:,} tokens."
        )


def new_prompt(store: Store, load_study: Callable[[], Study], examples: int) -> Prompt:
    task, study = _task_and_study(store, load_study)
    return _prompt(store, task, _hard_examples(study, task, examples))


def make_plan(store: Store, load_study: Callable[[], Study], request: Request) -> Plan:
    task, study = _task_and_study(store, load_study)
    name, origin, stored = _set_so_far(store, request.name)
    endpoint, is_new = request.endpoint, origin is None
    if origin:
        origin.check_same(name, endpoint.model, request.examples, task)
    else:
        uid, examples = secrets.token_hex(8), _hard_examples(study, task, request.examples)
        origin = Origin(uid, endpoint.url, endpoint.model, request.examples, task, examples)
    prompt = _prompt(store, origin.task, origin.examples)

    order, audit_rows = _asking_order(store, study)
    if request.audit_only and not len(audit_rows):
        raise InputError("This project has no audit items. Start a check to get some.")
    given_away = _given_away(store, origin, prompt)
    unasked = order[~np.isin(order, np.concatenate([stored, given_away]))]
    # Those that failed go last, or a few hopeless items would use up every run's limit.
    unasked = unasked[np.argsort(np.isin(unasked, list(origin.failures)), kind="stable")]
    rows = unasked[np.isin(unasked, audit_rows)] if request.audit_only else unasked
    rows = rows[: request.limit]

    tokens = _rough_tokens(store, prompt, rows)
    notes = _notes(origin, endpoint, task, len(given_away))
    return Plan(name, endpoint, origin, is_new, prompt, rows, len(unasked), tokens, notes)


def _task_and_study(store: Store, load_study: Callable[[], Study]) -> tuple[Task, Study]:
    """Of one moment, so that the study's labels are the task's columns."""
    while True:
        task, study = store.settings().task, load_study()
        if task == store.settings().task:
            return task, study


def _set_so_far(store: Store, name: str) -> tuple[str, Origin | None, Ints]:
    """Its name as it is stored, what it was asked with, and the rows that have a reply."""
    with store.database.read() as db:
        sets = suggestions.set_details(db)
        if (found := matching_name(name, sets)) is None:
            return name, None, np.empty(0, np.int64)
        if (origin := Origin.of(sets[found])) is None:
            raise InputError(f"The set {found!r} came from elsewhere. Choose another name.")
        # In the set's own classes: a reply has been paid for even if its class is gone.
        return found, origin, suggestions.load_set(db, origin.task, found).rows


def _hard_examples(study: Study, task: Task, count: int) -> Examples:
    """An answer that leaves a class unknown would teach that it does not apply."""
    is_whole = known_cells(study.labels_of(study.bank), np.arange(len(task.classes))).all(axis=1)
    rows = select_examples(replace(study, bank=study.bank[is_whole]), count)
    names = study.names_of(study.labels_of(study.bank.set_index("row").loc[rows]))
    return tuple(zip(rows.tolist(), map(task.label, names), strict=True))


def _prompt(store: Store, task: Task, examples: Examples) -> Prompt:
    with store.database.read() as db:
        contents = [content for _, content in store.shown(db, [row for row, _ in examples])]
        modality = load_settings(db).modality
    return Prompt(task, modality, list(zip(contents, (c for _, c in examples), strict=True)))


def _asking_order(store: Store, study: Study) -> tuple[Ints, Ints]:
    """Every readable row, and those of the audit with the ones that it has yet to take.

    The audit measures the model, and the other answers teach the classifier how far to trust it.
    The rest follow in the audit's random order, so that any first part is a fair sample.
    """
    with store.database.read() as db:
        settings, tally = load_settings(db), items.load_tally(db)
        unreadable = items.rows_in_state(db, items.State.UNREADABLE)
    answered = study.bank["row"].to_numpy(np.int64)
    audited = answered[study.bank["audit"].to_numpy(bool)]
    rows = audit.audit_order(np.delete(np.arange(tally.rows), unreadable), settings, tally)
    free = rows[np.isin(rows, study.pool) & ~np.isin(rows, answered)]
    coming = free[: max(audit.audit_size(settings, tally) - len(audited), 0)]
    first = np.concatenate([audited, coming, answered[~np.isin(answered, audited)]])
    return np.concatenate([first, rows[~np.isin(rows, first)]]), np.concatenate([audited, coming])


def _given_away(store: Store, origin: Origin, prompt: Prompt) -> Ints:
    """The examples and their copies. The prompt holds their answers, so a reply proves nothing."""
    if prompt.modality != "text" or not prompt.examples:
        return np.array([row for row, _ in origin.examples], dtype=np.int64)
    with store.database.read() as db:
        return np.fromiter(items.with_content(db, {text for text, _ in prompt.examples}), np.int64)


def _rough_tokens(store: Store, prompt: Prompt, rows: Ints) -> int:
    with store.database.read() as db:
        sample = items.contents(db, rows[:: len(rows) // _MEASURED_ITEMS + 1])
    tokens = len(rows) * prompt.tokens([content for _, content, _ in sample])
    return int(float(f"{tokens:.2g}"))


def _notes(origin: Origin, endpoint: Endpoint, task: Task, given_away: int) -> tuple[str, ...]:
    notes = []
    if (found := len(origin.examples)) < origin.examples_wanted:
        notes.append(
            f"The prompt has {counted(found, 'example')}, not {origin.examples_wanted}: the bank "
            "has no more to give as the set begins, and a set keeps its prompt."
        )
    if given_away:
        count = counted(given_away, "item")
        notes.append(f"The prompt's examples and their copies are not asked: {count}.")
    if origin.task.names != task.names:
        notes.append(
            "The classes have changed since the set was begun. It keeps its prompt, and its "
            "replies follow the renamed and merged classes."
        )
    if origin.url != endpoint.url:
        notes.append(f"The set was begun at {origin.url}.")
    if endpoint.is_exposed:
        notes.append("With http://, the items and the key cross the network unencrypted.")
    return tuple(notes)
