"""`Project`: the one façade that the pages, the command line and Python programs all call."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd
import pyarrow as pa

from annotate_app.arrays import Floats, Ints
from annotate_app.checks import checked_flag, checked_name, checked_path, one_or_many, whole_number
from annotate_app.embedding import job, switching
from annotate_app.errors import InputError
from annotate_app.evaluation.comparison.comparison import Comparison, compare
from annotate_app.evaluation.predictions import pool_map, select_examples
from annotate_app.evaluation.report.report import Report, build_report
from annotate_app.evaluation.second_look import second_look
from annotate_app.evaluation.study import Study
from annotate_app.evaluation.training import train_head
from annotate_app.exchange import exporting, import_log, importing, writers
from annotate_app.intake.pool import Source
from annotate_app.labelling import answering, bank, correcting, serving
from annotate_app.labelling.picker import Picker
from annotate_app.labelling.queue_state import Item
from annotate_app.labelling.ready_pool import ReadyPool
from annotate_app.labelling.serving import Offer
from annotate_app.labelling.simulation import simulate
from annotate_app.progress import Progress, watched
from annotate_app.project import add_items, classes, configure, create, relocate, shown_columns
from annotate_app.project.choices import checked_comparison, checked_source, read_options
from annotate_app.project.delete import delete_project
from annotate_app.project.encoders import compare_encoders, encoder_for
from annotate_app.project.kept_rows import kept_sources
from annotate_app.project.results import tables
from annotate_app.project.results.predict import Predicted, predicted_blocks, predicted_frame
from annotate_app.project.search import search
from annotate_app.project.snapshot import ComparisonCache, load_study
from annotate_app.project.status import Status, status
from annotate_app.project.store_pool import source_files
from annotate_app.storage import items
from annotate_app.storage.known_projects import folder_named, project_folders, remember
from annotate_app.storage.settings import Settings
from annotate_app.storage.store import Store, is_project
from annotate_app.strategies.registry import DEFAULT_STRATEGY

if TYPE_CHECKING:
    from annotate_app.learning.head import Head

PathLike: TypeAlias = str | Path


class Project:
    """A pool, a queue and a bank in one folder. Threads and processes may use it together.

    Get one from `Project.create` or `Project.open`. docs/python.md lists what is public.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self._picker = Picker(store)

    @property
    def folder(self) -> Path:
        return self._store.folder

    @property
    def settings(self) -> Settings:
        return self._store.settings()

    @property
    def simulated(self) -> bool:
        return self._store.simulated

    def status(self) -> Status:
        return status(self._store)

    def __repr__(self) -> str:
        return f"Project({str(self.folder)!r}{', simulated' * self.simulated})"

    # Making and opening

    @classmethod
    def create(
        cls,
        folder: PathLike,
        source: Source,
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
        descriptions: Mapping[str, str] | None = None,
        use_names: bool = True,
        show_columns: Sequence[str] | None = None,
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
        """Makes a project in `folder` from a file, a DataFrame, images or a data set's name.

        Returns when the pool is embedded; with `wait=False`, at once, while a background process
        embeds. `reading` takes `text_column`, `id_column`, `label_column`, `difficulty_column`,
        `encoding`, `separator`, `sheet`, `task` and `data_folder`.
        """
        folder = checked_path(folder, "The project's folder")
        source, options = checked_source(source), read_options(reading, vectors)
        _check_embedding(wait, scheduler)
        choices = {
            **{"title": title, "classes": classes, "question": question, "guidelines": guidelines},
            **{"budget": budget, "strategy": strategy, "explore": explore, "seed": seed},
            **{"scale": scale, "audit": audit, "overlap": overlap, "timed": timed},
            **{"descriptions": descriptions, "use_names": use_names, "show_columns": show_columns},
            "lease_minutes": lease_minutes,
        }
        with (
            watched(progress) as watch,
            create.new_project(folder, source, options, vectors, encoder, choices, watch) as store,
        ):
            remember(store.folder)  # the app can open it while it is being embedded
            project = cls(store)
            project.embed(wait=wait, scheduler=scheduler, progress=watch)
        return project

    @classmethod
    def open(cls, folder: PathLike) -> "Project":
        """Opens a project by its folder, or by the name of one that the app lists."""
        path = checked_path(folder, "The project's folder")
        project = cls(Store.open(path if is_project(path) else folder_named(path)))
        remember(project.folder)
        return project

    @staticmethod
    def folders() -> list[Path]:
        """The projects made or opened on this computer, the most recently used first."""
        return project_folders()

    def delete(self) -> None:
        """Removes the project's own files for good, and its folder if nothing else is in it."""
        self._picker = Picker(self._store)  # Windows cannot remove vectors that are mapped
        delete_project(self._person_store)

    def add_items(
        self,
        source: Source,
        *,
        vectors: PathLike | Floats | None = None,
        wait: bool = True,
        scheduler: str | None = None,
        progress: Progress | None = None,
        **reading: Any,
    ) -> int:
        """Adds the items that are not in the project yet, and returns how many those are."""
        source, options = checked_source(source), read_options(reading, vectors)
        _check_embedding(wait, scheduler)
        with watched(progress) as watch:
            added = add_items.add_items(self._store, source, options, vectors, watch)
            self.embed(wait=wait, scheduler=scheduler, progress=watch)
        return added

    def embed(
        self, *, wait: bool = True, scheduler: str | None = None, progress: Progress | None = None
    ) -> None:
        """Embeds whatever has no vector yet. The queue resumes this by itself when it needs to."""
        _check_embedding(wait, scheduler)
        if wait:
            with watched(progress) as watch:
                job.embed_here(self._store, watch, scheduler)
        elif self._store.tally().waiting:
            job.start_in_background(self._store, scheduler)

    def compare_encoders(
        self,
        encoders: Sequence[str] | None = None,
        *,
        download: bool = True,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """Each encoder's accuracy on the bank, out of fold. `attrs["summary"]` has the verdict."""
        names = None if encoders is None else one_or_many(encoders)
        download, pool = checked_flag(download, "`download`"), self._pool()
        with watched(progress) as watch:
            return compare_encoders(pool, load_study(self._store, pool), names, download, watch)

    def switch_encoder(self, encoder: str, *, progress: Progress | None = None) -> None:
        """Embeds the pool anew, and keeps every answer. Labelling can go on meanwhile."""
        card = encoder_for(self.settings.modality, encoder)
        with watched(progress) as watch:
            switching.switch_encoder(self._store, card, watch)

    # Labelling

    def next_item(self, annotator: str) -> Item | None:
        """The item that `annotator` holds, or else a new one; None when there is none for them.

        Waits if nothing is embedded yet. `offer` does not wait, and says why there is no item.
        """
        return serving.wait_for_offer(self._store, self._picker, checked_name(annotator)).item

    def offer(self, annotator: str) -> Offer:
        return serving.offer(self._store, self._picker, checked_name(annotator))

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

    def restore_skipped(self, annotator: str) -> None:
        """Lets the queue offer them again what they skipped and nobody has answered."""
        answering.restore_skipped(self._person_store, checked_name(annotator))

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

    def label_items(
        self, annotator: str, item_ids: Iterable[str], label: str, difficulty: float | None = None
    ) -> int:
        """Gives items that label in the bank. Returns by how much the budget had to grow."""
        store, annotator = self._person_store, checked_name(annotator)
        return correcting.label_items(store, annotator, one_or_many(item_ids), label, difficulty)

    def remove_answers(self, item_ids: Iterable[str], annotator: str | None = None) -> int:
        """Takes back one person's answers, or everybody's. The items return to the queue."""
        annotator = None if annotator is None else checked_name(annotator)
        return correcting.remove_answers(self._person_store, one_or_many(item_ids), annotator)

    def recent(self, annotator: str, count: int = 5) -> list[answering.Past]:
        count = whole_number(count, "The count", 1)
        return answering.recent(self._store, checked_name(annotator), count)

    def import_answers(
        self,
        path: PathLike,
        *,
        annotator: str = importing.NOBODY,
        dry_run: bool = False,
        **reading: Any,
    ) -> importing.Imported:
        """Takes answers from an exported bank, Label Studio or any table. They cost no budget."""
        path, options = checked_path(path, "The file"), read_options(reading, None)
        store, annotator = self._person_store, checked_name(annotator)
        if not checked_flag(dry_run, "`dry_run`"):
            self.embed()
        return importing.import_answers(store, path, options, annotator, dry_run)

    def import_known_labels(self) -> importing.Imported:
        """Starts the bank from the labels that came with the source, but those held out."""
        return importing.import_known_labels(self._person_store)

    def undo_import(self) -> int:
        """Takes back the latest import that still stands, and returns its number of answers."""
        return import_log.undo_import(self._person_store)

    def last_import(self) -> import_log.LastImport | None:
        return import_log.last_import(self._store)

    # Settings

    def configure(self, *, wait: bool = True, **changes: Any) -> None:
        """Changes the settings that docs/python.md lists for it."""
        with self._embedding_names(wait):
            configure.configure(self._store, changes)

    def classes(self) -> pd.DataFrame:
        """`name`, `key`, `description`, and the `count` of the bank's items."""
        return classes.classes_table(self._store)

    def add_class(self, name: str, *, wait: bool = True) -> None:
        with self._embedding_names(wait):
            classes.add_class(self._store, name)

    def rename_class(self, old: str, new: str, *, wait: bool = True) -> None:
        with self._embedding_names(wait):
            classes.rename_class(self._store, old, new)

    def describe_class(self, name: str, description: str, *, wait: bool = True) -> None:
        with self._embedding_names(wait):
            classes.describe_class(self._store, name, description)

    def merge_classes(self, old: str, into: str, *, wait: bool = True) -> None:
        """The answers, known labels and description of `old` go to `into`."""
        with self._embedding_names(wait):
            classes.merge_classes(self._store, old, into)

    def remove_class(self, name: str, *, wait: bool = True) -> None:
        """Only one that no answer or known label uses."""
        with self._embedding_names(wait):
            classes.remove_class(self._store, name)

    def set_class_key(self, name: str, key: str | None) -> None:
        classes.set_class_key(self._store, name, key)

    def rename_annotator(self, old: str, new: str) -> None:
        configure.rename_annotator(self._store, checked_name(old), checked_name(new))

    def relocate_images(self, folder: PathLike) -> None:
        relocate.relocate_images(self._store, checked_path(folder, "The images' folder"))
        self.embed(wait=False)  # it stops at the first image that is missing

    # Simulation

    def simulation(self) -> "Project":
        """The same pool and settings, with the simulated answers in the place of people's."""
        return Project(replace(self._store, simulated=True))

    def simulate(self, progress: Progress | None = None) -> "Project":
        """Lets the known labels and difficulties spend the budget, and returns `simulation()`."""
        twin = self.simulation()
        with watched(progress) as watch:
            simulate(twin._store, twin._picker, watch)
        return twin

    # The pool and the bank

    def items(self) -> pd.DataFrame:
        """`id`, then `text` or `path`."""
        return bank.items_table(self._store)

    def vectors(self) -> Floats:
        """One row for each row of `items()`. Waits for the embedding to end."""
        rows, pool = self._all_rows(), self._picker.pool()
        return pool.vectors[rows] if pool.tally.unreadable else pool.vectors

    def left_out(self) -> pd.DataFrame:
        """`place`, `content` and `reason` of everything in the sources that is not in the pool."""
        with self._store.database.read() as db:
            return items.load_left_out(db)

    def image_path(self, item_id: str) -> Path:
        if self.settings.modality != "image":
            raise InputError("This project holds texts, so its items have no paths.")
        with self._store.database.read() as db:
            return Path(self._store.shown(db, [items.find_row(db, item_id)])[0][1])

    def search(
        self,
        query: str | None = None,
        limit: int = 20,
        *,
        like: str | None = None,
        words_only: bool = False,
    ) -> pd.DataFrame:
        """The embedded items that best match `query`, or are most like the item `like`."""
        return search(self._picker.pool(), query, like, limit, words_only)

    def columns(self) -> list[str]:
        """Those of the sources that may be shown beside an item."""
        with self._store.database.read() as db:
            return shown_columns.on_offer(db)

    def shown_columns(self, item_id: str) -> dict[str, str]:
        return shown_columns.of_item(self._store, item_id)

    def bank(self) -> pd.DataFrame:
        """One row for each answered item, in the order answered."""
        return self._with_items(bank.bank_table(self._store))

    def answers(self) -> pd.DataFrame:
        """One row for each person's answer: more than the bank has, where people overlap."""
        return self._with_items(bank.answers_table(self._store))

    # What follows from the bank

    def head(self) -> "Head":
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
            with watched(progress) as watch:
                comparison = compare(self._study(), strategies, seeds, watch, labels)
            cache.put(comparison)
        return comparison

    def cached_comparison(
        self, strategies: Sequence[str] | None = None, seeds: int = 5, labels: int | None = None
    ) -> Comparison | None:
        return ComparisonCache(self._store, *checked_comparison(strategies, seeds, labels)).get()

    def second_look(self) -> pd.DataFrame:
        """Flagged items, and those whose label the head contradicts out of fold, until settled."""
        doubts = second_look(self._study())
        with self._store.database.read() as db:
            ledger = self._store.log.ledger(db)
        settled = [row for row in ledger.settled if not ledger.flagged(row)]
        return self._with_items(doubts[~doubts["row"].isin(settled)])

    def pool_map(self) -> pd.DataFrame:
        return self._with_items(pool_map(self._study()))

    def predictions(self) -> pd.DataFrame:
        """What the model says of each row of `items()`, beside the person's `answer`."""
        return self._with_items(tables.predictions(*self._whole_study()))

    def table(
        self, *, below_confidence: float | None = None, progress: Progress | None = None
    ) -> pd.DataFrame:
        """Every row of the sources, with a person's label where there is one, else the model's."""
        return tables.as_frame(tables.below(self._table(progress), below_confidence))

    def predict(
        self,
        source: Source,
        *,
        vectors: PathLike | Floats | None = None,
        below_confidence: float | None = None,
        progress: Progress | None = None,
        **reading: Any,
    ) -> pd.DataFrame:
        """Every row of a new source, with the model's label. The pool stays as it is."""
        blocks = self._predict(source, vectors, progress, reading, summary := Predicted())
        return predicted_frame(source, blocks, below_confidence, summary)

    def examples(self, count: int = 20) -> pd.DataFrame:
        """A hard, varied, class-balanced selection of the bank."""
        count, study = whole_number(count, "The number of examples", 1), self._study()
        lines = study.bank.set_index("row").loc[select_examples(study, count)].reset_index()
        names = pd.Series([study.classes[label] for label in lines["label"]], dtype=object)
        return self._with_items(lines.assign(label=names)[["row", "label", "difficulty"]])

    # Exports. Each table's format follows the file's ending; the number of rows is returned.

    def export(self, path: PathLike, *, hard_only: bool = False) -> int:
        """The bank, hardest first: a table, .json (Label Studio) or .zip (images)."""
        hard_only = checked_flag(hard_only, "`hard_only`")
        return exporting.export_bank(self._store, self._export_path(path), hard_only)

    def export_table(
        self,
        path: PathLike,
        *,
        below_confidence: float | None = None,
        progress: Progress | None = None,
    ) -> int:
        blocks = tables.below(self._table(progress), below_confidence)
        return writers.write_blocks(blocks, self._export_path(path))

    def predict_to_file(
        self,
        source: Source,
        path: PathLike,
        *,
        vectors: PathLike | Floats | None = None,
        below_confidence: float | None = None,
        progress: Progress | None = None,
        **reading: Any,
    ) -> Predicted:
        """Writes `predict(source)` as it goes, so that memory does not grow with the rows."""
        source, summary = checked_source(source), Predicted()
        blocks = self._predict(source, vectors, progress, reading, summary)
        target = self._export_path(path, *source_files(source))
        summary.rows = writers.write_blocks(tables.below(blocks, below_confidence), target)
        return summary

    def export_predictions(self, path: PathLike) -> int:
        return exporting.export_table(self.predictions, self._export_path(path))

    def export_examples(self, path: PathLike, count: int = 20) -> int:
        return exporting.export_table(lambda: self.examples(count), self._export_path(path))

    def export_head(self, path: PathLike) -> None:
        """The head's weights as JSON."""
        exporting.export_head(self.head(), self.settings, self._export_path(path))

    def _export_path(self, path: PathLike, *being_read: str) -> Path:
        target = checked_path(path, "The export")
        if set(source_files(target)) & {*self.settings.source_files, *being_read}:
            raise InputError(f"{target} is where the items came from. Use another name.")
        return target

    def _table(self, progress: Progress | None) -> Iterator[pa.Table]:
        with watched(progress) as watch:
            sources = kept_sources(self._store).values()  # first: the study then has their items
            yield from tables.table_blocks(sources, *self._whole_study(watch), watch)

    def _predict(
        self,
        source: Source,
        vectors: PathLike | Floats | None,
        progress: Progress | None,
        reading: dict[str, Any],
        summary: Predicted,
    ) -> Iterator[pa.Table]:
        source, options = checked_source(source), read_options(reading, vectors)
        with watched(progress) as watch:
            pool = self._pool()
            yield from predicted_blocks(pool, source, options, vectors, watch, summary)

    @contextmanager
    def _embedding_names(self, wait: bool) -> Iterator[None]:
        """Around a change after which the classes' names may need new vectors."""
        checked_flag(wait, "`wait`")
        yield
        job.embed_names(self._store, wait=wait)

    def _study(self) -> Study:
        return load_study(self._store, self._pool())

    def _whole_study(self, progress: Progress | None = None) -> tuple[Ints, Study]:
        """The rows of `items()`, and a study that has a vector for each of them."""
        while True:
            rows, pool = self._all_rows(progress), self._pool()
            if not pool.tally.waiting:  # or else the encoder was switched in between
                return rows, load_study(self._store, pool)

    def _pool(self) -> ReadyPool:
        job.embed_names(self._store)
        return self._picker.pool()

    def _with_items(self, table: pd.DataFrame) -> pd.DataFrame:
        return bank.with_items(self._store, table)

    def _all_rows(self, progress: Progress | None = None) -> Ints:
        """Those of `items()`, once the embedding has ended."""
        with watched(progress) as watch:
            job.embed_here(self._store, watch)
        with self._store.database.read() as db:
            return items.rows_in_state(db, items.State.EMBEDDED)

    @property
    def _person_store(self) -> Store:
        if self.simulated:
            raise InputError(
                "People's answers cannot go into a simulation. Use the project itself."
            )
        return self._store


def _check_embedding(wait: object, scheduler: object) -> None:
    checked_flag(wait, "`wait`")
    if scheduler is not None:
        checked_name(scheduler, "The scheduler's address")
