"""`Project`'s calls on its vectors and its encoder."""

from collections.abc import Sequence

import pandas as pd

from annotate_app.arrays import Floats
from annotate_app.checks import checked_flag, checked_name, one_or_many
from annotate_app.embedding import job, switching
from annotate_app.progress import Progress, watched
from annotate_app.project.calls.base import Calls
from annotate_app.project.encoders import compare_encoders, encoder_for
from annotate_app.project.snapshot import load_study


class EncodingCalls(Calls):
    def embed(
        self, *, wait: bool = True, scheduler: str | None = None, progress: Progress | None = None
    ) -> None:
        """Embeds the items and class names that have no vector yet, and mends damaged vectors.

        The queue resumes an embedding by itself, but not one that failed: this tries it again.

        Args:
            wait: If False, a background process embeds and this returns at once. Damaged vectors
                are then left as they are.
            scheduler: The address of a Dask scheduler whose workers do the work.
            progress: Called with the task, how much is done, and the total.
        """
        check_embedding(wait, scheduler)
        with watched(progress) as watch:
            if wait:
                switching.mend_vectors(self._store, watch, scheduler)
            self._embed_new(wait, scheduler, watch)

    def vectors(self) -> Floats:
        """The items' vectors: float32 of shape (items, dimension), with rows as in `items()`.

        Waits for the embedding to end. Copy the array before you change it.
        """
        rows, pool = self._all_rows(), self._picker.pool()
        return pool.vectors[rows] if pool.tally.unreadable else pool.vectors

    def compare_encoders(
        self,
        encoders: Sequence[str] | None = None,
        *,
        download: bool = True,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """Tests encoders on the bank's labels, out of fold. The project stays as it is.

        Args:
            encoders: Names of cards. By default, all that read this kind of item.
            download: If False, encoders that are not on this computer are passed over.
            progress: Called with the task, how much is done, and the total.

        Returns:
            A row for each encoder, the best first: `encoder`, `accuracy`, its interval `low` and
            `high`, and whether it is the `current` one. `attrs["summary"]` has the verdict.
        """
        names = None if encoders is None else one_or_many(encoders)
        download, pool = checked_flag(download, "`download`"), self._pool()
        with watched(progress) as watch:
            return compare_encoders(pool, load_study(self._store, pool), names, download, watch)

    def switch_encoder(self, encoder: str, *, progress: Progress | None = None) -> None:
        """Embeds the pool anew with another encoder, and keeps every answer.

        Labelling can go on meanwhile. If it is stopped, the project keeps its old vectors.

        Args:
            encoder: A card's name, such as "e5-small".
            progress: Called with the task, how much is done, and the total.
        """
        card = encoder_for(self.settings.modality, encoder)
        with watched(progress) as watch:
            switching.switch_encoder(self._store, card, watch)

    def _embed_new(self, wait: bool, scheduler: str | None, progress: Progress) -> None:
        if wait:
            job.embed_here(self._store, progress, scheduler)
            job.forget_failure(self._store)
            job.embed_names(self._store)
        else:
            job.start_in_background(self._store, scheduler)


def check_embedding(wait: object, scheduler: object) -> None:
    checked_flag(wait, "`wait`")
    if scheduler is not None:
        checked_name(scheduler, "The scheduler's address")
