"""A project's settings, stored as one JSON value a name."""

import json
from dataclasses import asdict, dataclass
from functools import lru_cache
from sqlite3 import Connection
from typing import Any, Literal

from pydantic import TypeAdapter

from annotate_app.task import Task
from annotate_app.task.keys import format_1_keys

VECTORS_NAME = "vectors.f32"


@dataclass(frozen=True)
class Settings:
    """A field added after format 1 needs a default, so that older projects open."""

    uid: str  # moves with the folder, and tells it from a project that takes its place
    title: str
    modality: Literal["text", "image"]
    task: Task
    credit: str
    notes: tuple[str, ...]  # what was guessed in reading the sources, such as a code page
    budget: int
    strategy: str
    explore: int | None
    seed: int
    scale: tuple[float, float]
    audit: float
    overlap: float
    timed: bool  # the time taken stands for the difficulty
    lease_minutes: float
    encoder: str | None  # None where the vectors came ready
    encoder_fingerprint: str | None
    dimension: int
    measure: str  # what the known difficulty is, in words
    thresholds: tuple[float, float] | None  # of the known difficulty; None without validation rows
    known_labels: int = 0  # how many items came with one
    source_files: tuple[str, ...] = ()  # where the items were read from; no export replaces them
    source_digests: tuple[tuple[int, str], ...] = ()  # their sizes and SHA-256, in case they move
    use_names: bool = False  # the classes' names and descriptions give the head a start
    encoder_commit: str = ""
    text_half: bool = False  # the encoder is one of images that embeds words too
    vectors_name: str = VECTORS_NAME  # another encoder's vectors go into another file
    show_columns: tuple[str, ...] = ()  # of the sources, beside the item
    text_columns: tuple[str, ...] = ()  # of the first source; later ones are read like it
    id_column: str | None = None
    sheet: str | None = None
    separator: str | None = None  # these two only if the user gave them
    encoding: str | None = None
    answer_columns: tuple[str, ...] = ()  # with known answers or suggestions: never shown
    favour_rare: bool = False  # the table's labels aim at balanced accuracy, not at plain
    suggestions_revision: int = 0  # rises whenever a set of suggestions changes
    suspect: str | None = None  # the set whose mistakes are sought; by default the newest
    wanted: int | None = None  # the id of the class that `find` seeks
    show_suggestions: bool = False  # to annotators
    least_audit: int = 0  # the audit is served before anything else until it has this many items
    audit_first: tuple[int, ...] = ()  # rows that the audit takes before the random ones

    @property
    def question(self) -> str:
        return self.task.question

    @property
    def guidelines(self) -> str:
        return self.task.guidelines

    @property
    def classes(self) -> tuple[str, ...]:
        return self.task.names

    @property
    def multilabel(self) -> bool:
        return self.task.multilabel

    @property
    def wanted_class(self) -> str | None:
        return None if self.wanted is None else self.task.name(self.task.column_of_id(self.wanted))

    @property
    def keys(self) -> dict[str, str]:
        return {one.name: one.key for one in self.task.classes}

    @property
    def descriptions(self) -> dict[str, str]:
        return {one.name: one.description for one in self.task.classes if one.description}


_STORED = TypeAdapter(Settings)


def load_settings(db: Connection) -> Settings:
    return _parsed(tuple(db.execute("SELECT * FROM settings")))


@lru_cache(maxsize=16)  # a click reads them in each of its transactions
def _parsed(stored: tuple[tuple[str, str], ...]) -> Settings:
    values = {name: json.loads(text) for name, text in stored}
    if "task" not in values:
        values["task"] = _task_before_format_3(values)
    return _STORED.validate_python(values)  # passes over the settings of other releases


def _task_before_format_3(values: dict[str, Any]) -> Task:
    names = values["classes"]
    keys = values.get("keys") or format_1_keys(names)
    descriptions = values.get("descriptions", {})
    return Task.new(values["question"], values["guidelines"], names, descriptions, keys)


def save_settings(db: Connection, settings: Settings) -> None:
    db.executemany(
        "INSERT OR REPLACE INTO settings VALUES (?, ?)",
        [(name, json.dumps(value, ensure_ascii=False)) for name, value in asdict(settings).items()],
    )
