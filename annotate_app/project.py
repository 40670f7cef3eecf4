"""`Project`: the one façade that the pages, the command line and Python programs all call."""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from annotate_app.arrays import Floats, Ints
from annotate_app.embedding import job
from annotate_app.errors import HardbankError, InputError
from annotate_app.evaluation.comparison import Comparison, compare
from annotate_app.evaluation.head import Head
from annotate_app.evaluation.pool_map import pool_map
from annotate_app.evaluation.predictions import predict_pool, select_examples
from annotate_app.evaluation.report import Report, build_report
from annotate_app.evaluation.second_look import second_look
from annotate_app.evaluation.study import Study
from annotate_app.evaluation.training import train_head
from annotate_app.home import projects_folder
from annotate_app.progress import Progress, terminal_progress
from annotate_app.storage import items
from annotate_app.storage.known_projects import project_folders, remember
from annotate_app.storage.settings import Settings
from annotate_app.storage.store import Store, is_project
from annotate_app.strategies.registry import DEFAULT_STRATEGY
from annotate_app.workflow import answering, creation, exporting, importing, serving, tables, upkeep
from annotate_app.workflow.checks import (
    checked_comparison,
    checked_name,
    checked_path,
    read_options,
    whole_number,
)
from annotate_app.workflow.picker import Picker
from annotate_app.workflow.serving import Item, Offer
from annotate_app.workflow.simulation import simulate
from annotate_app.workflow.studying import ComparisonCache, load_study

PathLike: TypeAlias = str | Path


class Project:
    """A pool, a queue and a bank in one folder. Threads and processes may use it together.

    Get one from `Project.create` or `Project.open`. docs/reference.md lists what is public.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self._picker = Picker(store)

    def __repr__(self) -> str:
        return f"Project({str(self.folder)!r}{', simulated' * self.simulated})"

    # Making and opening

    @classmethod
    def create(
        cls,
        folder: PathLike,
        source: PathLike,
        classes: Iterable[str] | None = None,
        budget: int | None = None,
        strategy: str = DEFAULT_STRATEGY,
        explore: int | None = None,
        encoder: str | None = None,
        vectors: PathLike | Floats | None = None,
        scale: tuple[float, float] = (1, 5),
        audit: float = 0.2,
        seed: int = 0,
        *,
        title: str | None = None,
        question: str | None = None,
        guidelines: str | None = None,
        overlap: float = 0.0,
        timed: bool = False,
        lease_minutes: float = 30,
        wait: bool = True,
        scheduler: str | None = None,
        progress: Progress | None = None,
        **reading: Any,
    ) -> "Project":
        """Makes a project in `folder` from a table, a text file, images or a data set's name.

        Returns when the pool is embedded; with `wait=False`, at once, while a background process
        embeds. `reading` takes `text_column`, `id_column`, `label_column`, `difficulty_column`,
        `encoding`, `separator`, `sheet`, `task` and `data_folder`.
        """
        folder = checked_path(folder, "The project's folder")
        source, options = checked_path(source, "The source"), read_options(reading, vectors)
        choices = {
            **{"title": title, "classes": classes, "question": question, "guidelines": guidelines},
            **{"budget": budget, "strategy": strategy, "explore": explore, "seed": seed},
            **{"scale": scale, "audit": audit, "overlap": overlap, "timed": timed},
            "lease_minutes": lease_minutes,
        }
        with (
            _watched(progress) as watch,
            creation.new_project(
                folder, source, options, vectors, encoder, choices, watch
            ) as store,
        ):
            project = cls(store)
            project.embed(wait=wait, scheduler=scheduler, progress=watch)
        remember(project.folder)
        return project

    @classmethod
    def open(cls, folder: PathLike) -> "Project":
        """Opens a project by its folder, or by its name if it lies in the home folder."""
        path = checked_path(folder, "The project's folder")
        if not is_project(path) and is_project(projects_folder() / path):
            path = projects_folder() / path
        project = cls(Store.open(path))
        remember(project.folder)
        return project

    @staticmethod
    def folders() -> list[Path]:
        """The projects made or opened on this computer, the most recently used first."""
        return project_folders()

    def add_items(
        self,
        source: PathLike,
        *,
        vectors: PathLike | Floats | None = None,
        wait: bool = True,
        scheduler: str | None = None,
        progress: Progress | None = None,
        **reading: Any,
    ) -> int:
        """Adds the items that are not in the project yet, and returns how many those are."""
        source, options = checked_path(source, "The source"), read_options(reading, vectors)
        with _watched(progress) as watch:
            added = creation.add_items(self._store, source, options, vectors, watch)
            self.embed(wait=wait, scheduler=scheduler, progress=watch)
        return added

    def embed(
        self, *, wait: bool = True, scheduler: str | None = None, progress: Progress | None = None
    ) -> None:
        """Embeds whatever has no vector yet. The queue resumes this by itself when it needs to."""
        if wait:
            with _watched(progress) as watch:
                job.embed_here(self._store, watch, scheduler)
        elif self._store.tally().waiting:
            job.start_in_background(self._store, scheduler)

    # Labelling

    def next_item(self, annotator: str) -> Item | None:
        """The item that `annotator` holds, or else a new one; None when there is none for them.

        Waits if nothing is embedded yet. `offer` does not wait, and says why there is no item.
        """
        self.embed(wait=False)
        while (turn := self.offer(annotator)).state == "embedding":
            if failure := job.failure(self._store):
                raise HardbankError(failure)
            time.sleep(0.1)
        return turn.item

    def offer(self, annotator: str) -> Offer:
        annotator = checked_name(annotator)
        if job.failure(self._store) is None:
            self.embed(wait=False)
        return serving.offer(self._store, self._picker, annotator)

    def answer(
        self,
        annotator: str,
        item_id: str,
        label: str | None = None,
        difficulty: float | None = None,
        *,
        flagged: bool = False,
        note: str = "",
        seconds: float | None = None,
    ) -> bool:
        """Stores an answer, on disk before this returns. False if they had answered it already.

        `flagged` means "cannot tell", and needs neither a label nor a difficulty.
        """
        response = answering.Response(label, difficulty, flagged, note)
        return answering.answer(
            self._person_store, checked_name(annotator), item_id, response, seconds
        )

    def skip(self, annotator: str, item_id: str) -> None:
        """Costs no budget. The item never returns to this annotator; others may get it."""
        answering.skip(self._person_store, checked_name(annotator), item_id)

    def undo(self, annotator: str) -> Item | None:
        """Takes back their last answer or skip, and returns its item; None if there is none."""
        return answering.undo(self._person_store, checked_name(annotator))

    def edit(
        self,
        annotator: str,
        item_id: str,
        label: str | None = None,
        difficulty: float | None = None,
        *,
        flagged: bool | None = None,
        note: str | None = None,
    ) -> None:
        """Changes the given parts of an answer. The log keeps the old one."""
        given = {"label": label, "difficulty": difficulty, "flagged": flagged, "note": note}
        changes = {name: value for name, value in given.items() if value is not None}
        answering.edit(self._person_store, checked_name(annotator), item_id, changes)

    def settle(self, item_id: str, label: str, *, by: str = "owner") -> None:
        """Decides an item's label in the bank. Each person's own answer stays as it is."""
        answering.settle(self._person_store, item_id, label, checked_name(by))

    def import_answers(
        self, path: PathLike, *, annotator: str = "imported", **reading: Any
    ) -> importing.Imported:
        """Takes answers from an exported bank or Label Studio's JSON. They cost no budget."""
        self.embed()
        path, options = checked_path(path, "The file"), read_options(reading, None)
        return importing.import_answers(self._person_store, path, options, annotator)

    # Settings

    @property
    def folder(self) -> Path:
        return self._store.folder

    @property
    def settings(self) -> Settings:
        return self._store.settings()

    def status(self) -> upkeep.Status:
        return upkeep.status(self._store)

    def configure(self, **changes: Any) -> None:
        """Changes title, question, guidelines, budget, strategy, overlap or lease_minutes."""
        upkeep.configure(self._store, changes)

    def add_class(self, name: str) -> None:
        upkeep.put_class(self._store, name, replacing=None)

    def rename_class(self, old: str, new: str) -> None:
        upkeep.put_class(self._store, new, replacing=old)

    def relocate_images(self, folder: PathLike) -> None:
        upkeep.relocate_images(self._store, checked_path(folder, "The images' folder"))

    # The pool and the bank

    def items(self) -> pd.DataFrame:
        """`id`, then `text` or `path`."""
        return tables.items_table(self._store)

    def vectors(self) -> Floats:
        """Read-only, one row for each row of `items()`. Waits for the embedding to end."""
        self.embed()
        pool = self._picker.pool()
        return pool.vectors[self._embedded_rows()] if pool.tally.unreadable else pool.vectors

    def left_out(self) -> pd.DataFrame:
        """`place`, `content` and `reason` of everything in the sources that is not in the pool."""
        with self._store.database.read() as db:
            return items.load_left_out(db)

    def image_path(self, item_id: str) -> Path:
        with self._store.database.read() as db:
            return Path(self._store.shown(db, [items.find_row(db, item_id)])[0][1])

    def bank(self) -> pd.DataFrame:
        """One row for each answered item, in the order answered."""
        return self._with_items(tables.bank_table(self._store))

    def answers(self) -> pd.DataFrame:
        """One row for each person's answer: more than the bank has, where people overlap."""
        return self._with_items(tables.answers_table(self._store))

    # What follows from the bank

    def head(self) -> Head:
        """The fitted SVM. `.predict` takes the encoder's vectors and gives class names."""
        return train_head(self._study())

    def report(self) -> Report:
        return build_report(self._study())

    def compare(
        self,
        strategies: Sequence[str] | None = None,
        seeds: int = 5,
        labels: int | None = None,
        progress: Progress | None = None,
    ) -> Comparison:
        """Replays strategies on the known answers, beside this project's bank. Cached on disk."""
        strategies, seeds, labels = checked_comparison(strategies, seeds, labels)
        cache = ComparisonCache(self._store, strategies, seeds, labels)
        if (comparison := cache.get()) is None:
            with _watched(progress) as watch:
                comparison = compare(self._study(), strategies, seeds, watch, labels)
            cache.put(comparison)
        return comparison

    def cached_comparison(
        self, strategies: Sequence[str] | None = None, seeds: int = 5, labels: int | None = None
    ) -> Comparison | None:
        return ComparisonCache(self._store, *checked_comparison(strategies, seeds, labels)).get()

    def second_look(self) -> pd.DataFrame:
        """Flagged items, and those whose label the head contradicts out of fold."""
        return self._with_items(second_look(self._study()))

    def pool_map(self) -> pd.DataFrame:
        return self._with_items(pool_map(self._study()))

    def predictions(self) -> pd.DataFrame:
        """The predicted label, margin and difficulty of each row of `items()`."""
        self.embed()
        study = self._study()
        train_head(study)  # says what is needed, rather than give a table without labels
        predicted = predict_pool(study, self._embedded_rows())
        return self._with_items(predicted.assign(in_bank=predicted["row"].isin(study.bank["row"])))

    def examples(self, count: int = 20) -> pd.DataFrame:
        """A hard, varied, class-balanced selection of the bank."""
        rows = select_examples(self._study(), whole_number(count, "The number of examples", 1))
        bank = tables.bank_table(self._store).set_index("row").loc[rows].reset_index()
        return self._with_items(bank[["row", "label", "difficulty"]])

    # Simulation

    @property
    def simulated(self) -> bool:
        return self._store.simulated

    def simulation(self) -> "Project":
        """The same pool and settings, with the simulated answers in the place of people's."""
        return Project(replace(self._store, simulated=True))

    def simulate(self, progress: Progress | None = None) -> "Project":
        """Lets the known labels and difficulties spend the budget, and returns `simulation()`."""
        twin = self.simulation()
        with _watched(progress) as watch:
            simulate(twin._store, twin._picker, watch)
        return twin

    # Exports. Each table's format follows the file's ending; the number of rows is returned.

    def export(self, path: PathLike, *, hard_only: bool = False) -> int:
        """The bank, hardest first: .csv, .jsonl, .parquet, .json (Label Studio), .zip (images)."""
        return exporting.export_bank(self._store, checked_path(path, "The export"), hard_only)

    def export_predictions(self, path: PathLike) -> int:
        return exporting.export_table(self.predictions, checked_path(path, "The export"))

    def export_examples(self, path: PathLike, count: int = 20) -> int:
        return exporting.export_table(
            lambda: self.examples(count), checked_path(path, "The export")
        )

    def export_head(self, path: PathLike) -> None:
        """The head's weights as JSON."""
        exporting.export_head(self.head(), self.settings, checked_path(path, "The export"))

    @property
    def _person_store(self) -> Store:
        if self.simulated:
            raise InputError(
                "People's answers cannot go into a simulation. Use the project itself."
            )
        return self._store

    def _study(self) -> Study:
        return load_study(self._store, self._picker.pool())

    def _with_items(self, table: pd.DataFrame) -> pd.DataFrame:
        return tables.with_items(self._store, table)

    def _embedded_rows(self) -> Ints:
        with self._store.database.read() as db:
            return items.rows_in_state(db, items.State.EMBEDDED)


@contextmanager
def _watched(progress: Progress | None) -> Iterator[Progress]:
    with terminal_progress() as bar:
        yield progress or bar
