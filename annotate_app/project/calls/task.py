"""`Project`'s calls on its settings and its classes."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from annotate_app.checks import checked_class_name, checked_flag, checked_text
from annotate_app.embedding import job
from annotate_app.project import classes, configure
from annotate_app.project.calls.base import Calls
from annotate_app.task.keys import NO_KEY


class TaskCalls(Calls):
    def configure(self, *, wait: bool = True, **changes: Any) -> None:
        """Changes settings, all or none of them: `configure(budget=200, overlap=0.1)`.

        It takes `title`, `question`, `guidelines`, `budget`, `strategy`, `overlap`,
        `lease_minutes`, `use_names`, `show_columns`, `favour_rare`, `show_suggestions`, `wanted`
        (the class that "find" seeks) and `suspect` (the set of suggestions that "mistakes"
        searches). With `wait=False`, class names that need
        new vectors get them in the background; so too in the calls on classes.
        """
        with self._embedding_names(wait):
            configure.configure(self._store, changes)

    def classes(self) -> pd.DataFrame:
        """A row for each class: `name`, `key`, `description`, and its `count` in the bank."""
        return classes.classes_table(self._store)

    def add_class(self, name: str, *, wait: bool = True) -> None:
        """Adds a class after the others, with a free key. Earlier answers stay as they are."""
        name = checked_class_name(name)
        with self._embedding_names(wait):
            classes.change_task(self._store, lambda task: task.with_class(name))

    def rename_class(self, old: str, new: str, *, wait: bool = True) -> None:
        """Calls the class `old` by the name `new`. It keeps its answers, key and description."""
        new = checked_class_name(new)
        with self._embedding_names(wait):
            classes.change_task(self._store, lambda task: task.with_name(old, new))

    def describe_class(self, name: str, description: str, *, wait: bool = True) -> None:
        """Says what belongs in a class, to annotators and to the model. "" says nothing."""
        text = checked_text(description, "The description").strip()
        with self._embedding_names(wait):
            classes.change_task(self._store, lambda task: task.with_description(name, text))

    def merge_classes(self, old: str, into: str, *, wait: bool = True) -> None:
        """Gives the answers, known labels and description of `old` to `into`, for good."""
        with self._embedding_names(wait):
            classes.change_task(self._store, lambda task: task.merged(old, into))

    def remove_class(self, name: str, *, wait: bool = True) -> None:
        """Removes a class that no answer or known label uses. Merge one that is in use."""
        with self._embedding_names(wait):
            classes.change_task(self._store, lambda task: task.without(name))

    def set_class_key(self, name: str, key: str | None) -> None:
        """Sets the key that chooses a class in the app: a free letter or digit, or None."""
        letter = NO_KEY if key is None else checked_text(key, "The key").strip().lower()
        classes.change_task(self._store, lambda task: task.with_key(name, letter))

    @contextmanager
    def _embedding_names(self, wait: bool) -> Iterator[None]:
        """Around a change after which the classes' names may need new vectors."""
        checked_flag(wait, "`wait`")
        yield
        self._store.database.when_committed(lambda: job.embed_names(self._store, wait=wait))
