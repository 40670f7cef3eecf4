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
        """Embeds whatever has no vector yet. The queue resumes this by itself when it needs to."""
        check_embedding(wait, scheduler)
        if wait:
            with watched(progress) as watch:
                job.embed_here(self._store, watch, scheduler)
        elif self._store.tally().waiting:
            job.start_in_background(self._store, scheduler)

    def vectors(self) -> Floats:
        """One row for each row of `items()`. Waits for the embedding to end."""
        rows, pool = self._all_rows(), self._picker.pool()
        return pool.vectors[rows] if pool.tally.unreadable else pool.vectors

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


def check_embedding(wait: object, scheduler: object) -> None:
    checked_flag(wait, "`wait`")
    if scheduler is not None:
        checked_name(scheduler, "The scheduler's address")
