"""`Project`: the one façade that the pages, the command line and Python programs all call."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from annotate_app.arrays import Floats
from annotate_app.embedding import job
from annotate_app.errors import InputError
from annotate_app.progress import Progress
from annotate_app.storage.known_projects import folder_named, project_folders, remember
from annotate_app.storage.settings import Settings
from annotate_app.storage.store import Store, is_project
from annotate_app.strategies.registry import DEFAULT_STRATEGY
from annotate_app.workflow import adding, answering, creation, importing, serving, upkeep
from annotate_app.workflow.checks import checked_flag, checked_name, checked_path, read_options
from annotate_app.workflow.queue_state import Item
from annotate_app.workflow.readout import PathLike, Readout, watched
from annotate_app.workflow.serving import Offer
from annotate_app.workflow.simulation import simulate
from annotate_app.workflow.upkeep import Status

__all__ = ["Item", "Offer", "Project", "Settings", "Status"]


class Project(Readout):
    """A pool, a queue and a bank in one folder. Threads and processes may use it together.

    Get one from `Project.create` or `Project.open`. The methods here change a project, and those
    of `Readout` read it. docs/python.md lists what is public.
    """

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
        _check_embedding(wait, scheduler)
        choices = {
            **{"title": title, "classes": classes, "question": question, "guidelines": guidelines},
            **{"budget": budget, "strategy": strategy, "explore": explore, "seed": seed},
            **{"scale": scale, "audit": audit, "overlap": overlap, "timed": timed},
            "lease_minutes": lease_minutes,
        }
        with (
            watched(progress) as watch,
            creation.new_project(
                folder, source, options, vectors, encoder, choices, watch
            ) as store,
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
        _check_embedding(wait, scheduler)
        with watched(progress) as watch:
            added = adding.add_items(self._store, source, options, vectors, watch)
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

    def import_answers(
        self, path: PathLike, *, annotator: str = "imported", **reading: Any
    ) -> importing.Imported:
        """Takes answers from an exported bank or Label Studio's JSON. They cost no budget."""
        path, options = checked_path(path, "The file"), read_options(reading, None)
        store, annotator = self._person_store, checked_name(annotator)
        self.embed()
        return importing.import_answers(store, path, options, annotator)

    # Settings

    def configure(self, **changes: Any) -> None:
        """Changes title, question, guidelines, budget, strategy, overlap or lease_minutes."""
        upkeep.configure(self._store, changes)

    def add_class(self, name: str) -> None:
        upkeep.add_class(self._store, name)

    def rename_class(self, old: str, new: str) -> None:
        upkeep.rename_class(self._store, old, new)

    def relocate_images(self, folder: PathLike) -> None:
        upkeep.relocate_images(self._store, checked_path(folder, "The images' folder"))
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
