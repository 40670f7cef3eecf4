"""`Project`: the one façade that the pages, the command line and Python programs all call."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from annotate_app.arrays import Floats
from annotate_app.checks import checked_path
from annotate_app.intake.pool import Source
from annotate_app.labelling.picker import Picker
from annotate_app.labelling.simulation import simulate
from annotate_app.progress import Progress, watched
from annotate_app.project import create
from annotate_app.project.calls.base import PathLike
from annotate_app.project.calls.encoding import check_embedding
from annotate_app.project.calls.imports import ImportCalls
from annotate_app.project.calls.labelling import LabellingCalls
from annotate_app.project.calls.pool import PoolCalls
from annotate_app.project.calls.tables import TableCalls
from annotate_app.project.calls.task import TaskCalls
from annotate_app.project.choices import checked_source, read_options
from annotate_app.project.delete import delete_project
from annotate_app.project.status import Status, status
from annotate_app.storage.known_projects import folder_named, project_folders, remember
from annotate_app.storage.store import Store, is_project
from annotate_app.strategies.registry import DEFAULT_STRATEGY


class Project(PoolCalls, LabellingCalls, TaskCalls, ImportCalls, TableCalls):
    """A pool, a queue and a bank in one folder. Threads and processes may use it together.

    Get one from `Project.create` or `Project.open`. docs/python.md lists what is public.
    """

    def status(self) -> Status:
        return status(self._store)

    def __repr__(self) -> str:
        return f"Project({str(self.folder)!r}{', simulated' * self.simulated})"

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
        check_embedding(wait, scheduler)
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

    def simulation(self) -> "Project":
        """The same pool and settings, with the simulated answers in the place of people's."""
        return Project(replace(self._store, simulated=True))

    def simulate(self, progress: Progress | None = None) -> "Project":
        """Lets the known labels and difficulties spend the budget, and returns `simulation()`."""
        twin = self.simulation()
        with watched(progress) as watch:
            simulate(twin._store, twin._picker, watch)
        return twin
