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
from annotate_app.project.calls.chat import ChatCalls
from annotate_app.project.calls.encoding import check_embedding
from annotate_app.project.calls.imports import ImportCalls
from annotate_app.project.calls.labelling import LabellingCalls
from annotate_app.project.calls.pool import PoolCalls
from annotate_app.project.calls.suggestions import SuggestionCalls
from annotate_app.project.calls.task import TaskCalls
from annotate_app.project.choices import Choices, checked_source, read_options
from annotate_app.project.delete import delete_project
from annotate_app.project.status import Status, status
from annotate_app.storage.known_projects import folder_named, project_folders, remember
from annotate_app.storage.store import Store, is_project
from annotate_app.strategies.registry import DEFAULT_STRATEGY


class Project(PoolCalls, LabellingCalls, TaskCalls, ImportCalls, SuggestionCalls, ChatCalls):
    """A pool, a queue and a bank in one folder. Threads and processes may use it together.

    Get one from `Project.create` or `Project.open`. docs/python.md lists what is public.
    """

    def status(self) -> Status:
        """How far the work has come: the `budget`, how many items are `labelled`, the answers of
        each of the `annotators`, the number of `items`, and how many of them are `embedded`.
        """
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
        multilabel: bool = False,
        wanted: str | None = None,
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
        """Makes a project in `folder`, and returns it when its items are embedded.

            project = Project.create("reviews", "reviews.csv", ["good", "bad"], budget=100)

        A mistake raises `HardbankError`, and leaves the folder as it was.

        Args:
            folder: Where the project is kept. It may hold your own files, but no other project.
            source: The items: a table's path, a DataFrame, a list of texts, a folder or an
                archive of images, or the name of a known data set such as "sst2".
            classes: From 2 to 100 names. By default the source's own, or its suggestions'.
            budget: How many items to label. By default the source's advice, or 100.
            strategy: What picks the items: "bslb-balanced" to train a classifier, "bslb-live" to
                collect the hardest items, "mistakes" to check a model's suggestions, "find" to
                find the items of one class, or another of docs/strategies.md.
            explore: How many varied items the paper's strategies serve before the first that
                they predict to be hard. By default from the paper's formula.
            encoder: The name of the pretrained model that turns items into vectors. By default
                "minilm" for texts and "vit" for images.
            vectors: Ready vectors in place of an encoder: an array or a .npy file, of shape
                (rows of the source, dimensions).
            scale: The lowest and the highest difficulty. Any number between them is accepted.
            audit: The share of the budget that is drawn at random, to test the queue and the
                classifier. It becomes 0 if half the pool has a known label and difficulty.
            seed: The same seed and the same answers give the same queue.
            multilabel: Whether an item may have several classes, or none. Labels are then lists
                of names.
            wanted: The class that the strategy "find" looks for.
            descriptions: What belongs in each class, by the class's name.
            use_names: Whether the names and descriptions give the classifier a start before the
                first answer. For texts that Hardbank embeds, and for images with SigLIP.
            show_columns: The source's columns to show beside an item.
            title: The project's name on the pages. By default the source's or the folder's.
            question: What an annotator is asked about each item.
            guidelines: Longer instructions for annotators.
            overlap: The share of the items that a second person labels too.
            timed: Whether the time taken stands for the difficulty, in place of a rating.
            lease_minutes: How long an item is held for somebody who has left.
            wait: With False, returns at once, and a background process embeds.
            scheduler: A Dask scheduler's address, to embed on a cluster.
            progress: Called with a task's name, how much of it is done, and the total. By
                default a bar on a terminal.
            **reading: How to read the source, where the guess is wrong. `text_column` (several
                are joined) and `id_column` name the items' columns; `label_column` and
                `difficulty_column` name known answers, which annotators never see; `encoding`,
                `separator` and `sheet` describe the file; `task` chooses a data set's question;
                `data_folder` holds a data set's files or a table's images.
                With `multilabel`, `label_column` may list a column of 1 and 0 for each class,
                `label_separator` joins the labels in a cell, and `empty_is_none` reads an empty
                cell as "none applies" and not as "no label".
                `suggestion_column` names a column of a model's labels, or a list of columns with
                each class's probability, and `suggestion_confidence_column` the labels' confidence.
        """
        folder = checked_path(folder, "The project's folder")
        source, options = checked_source(source), read_options(reading, vectors)
        check_embedding(wait, scheduler)
        choices = Choices(
            title=title,
            classes=classes,
            multilabel=multilabel,
            descriptions=descriptions,
            use_names=use_names,
            show_columns=show_columns,
            question=question,
            guidelines=guidelines,
            budget=budget,
            strategy=strategy,
            wanted=wanted,
            explore=explore,
            seed=seed,
            scale=scale,
            audit=audit,
            overlap=overlap,
            timed=timed,
            lease_minutes=lease_minutes,
        )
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
        """Opens a project by its folder, or by the name of one that the app lists.

        One that an older release stored is brought up to date. Raises `HardbankError` if there
        is no such project.
        """
        path = checked_path(folder, "The project's folder")
        project = cls(Store.open(path if is_project(path) else folder_named(path)))
        remember(project.folder)
        return project

    @staticmethod
    def folders() -> list[Path]:
        """The folders of the projects made or opened on this computer, the latest used first."""
        return project_folders()

    def delete(self) -> None:
        """Removes the project's own files for good, and its folder if nothing else is in it."""
        self._picker = Picker(self._store)  # Windows cannot remove vectors that are mapped
        delete_project(self._person_store)

    def simulation(self) -> "Project":
        """The same pool and settings, with the simulated answers in the place of people's.

        Its `bank()` and `report()` show what `simulate()` did. It takes no answer of a person.
        """
        return Project(replace(self._store, simulated=True))

    def simulate(self, progress: Progress | None = None) -> "Project":
        """Lets the known labels and difficulties spend the budget, and returns `simulation()`.

        It needs a source with both, and leaves people's answers alone. `progress` is as in
        `create`.
        """
        twin = self.simulation()
        with watched(progress) as watch:
            simulate(twin._store, twin._picker, watch)
        return twin
