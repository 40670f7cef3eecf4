"""`Project`'s calls on its settings and its classes."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from annotate_app.checks import checked_flag
from annotate_app.embedding import job
from annotate_app.project import classes, configure
from annotate_app.project.calls.base import Calls


class TaskCalls(Calls):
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

    @contextmanager
    def _embedding_names(self, wait: bool) -> Iterator[None]:
        """Around a change after which the classes' names may need new vectors."""
        checked_flag(wait, "`wait`")
        yield
        job.embed_names(self._store, wait=wait)
