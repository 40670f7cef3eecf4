"""One run of an experiment: its size, its data, and its work spread over the cores."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from joblib import Parallel, delayed, parallel_config

from annotate_app.progress import Progress

Case = TypeVar("Case")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Job:
    name: str
    quick: bool
    data: Path | None
    progress: Progress

    def folder(self, card_name: str) -> Path | None:
        """Where the user keeps that data set, if they named a folder."""
        if self.data is not None and (self.data / card_name).is_dir():
            return self.data / card_name
        return self.data

    def each(
        self, task: str, work: Callable[[Case], Outcome], cases: Iterable[Case]
    ) -> list[Outcome]:
        """`work` on every case, in order, in one single-threaded process a core."""
        calls = [delayed(work)(case) for case in cases]
        outcomes: list[Outcome] = []
        self.progress(task, 0, len(calls))
        with parallel_config("loky", inner_max_num_threads=1):
            for outcome in Parallel(n_jobs=-1, return_as="generator")(calls):
                outcomes.append(outcome)
                self.progress(task, len(outcomes), len(calls))
        return outcomes
