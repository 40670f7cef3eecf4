"""Runs comparisons in background threads, so that they outlive reruns, reloads and other pages."""

import logging
import threading
from collections.abc import Hashable
from typing import NamedTuple

from annotate_app.errors import HardbankError
from annotate_app.evaluation.comparison import Comparison
from annotate_app.project import Project


class Request(NamedTuple):
    """The arguments of `Project.compare`."""

    strategies: tuple[str, ...] | None = None
    seeds: int = 5
    labels: int | None = None


class _StoppedError(Exception):
    pass


class ComparisonJob(threading.Thread):
    """Ends with a `result`, with an `error`, or, if it was stopped, with neither."""

    def __init__(self, project: Project, request: Request) -> None:
        super().__init__(name="comparison", daemon=True)
        self.project, self.request = project, request
        self.labelled = project.status().labelled
        self.done, self.total = 0, 0
        self.stopping = False
        self.result: Comparison | None = None
        self.error: str | None = None

    @property
    def running(self) -> bool:
        return self.is_alive() and not self.stopping

    def run(self) -> None:
        try:
            self.result = self.project.compare(*self.request, progress=self._note)
        except _StoppedError:
            pass
        except HardbankError as error:
            self.error = str(error)
        except Exception:
            logging.getLogger(__name__).exception("The comparison failed")
            self.error = "The comparison failed. The terminal that runs Hardbank has the details."
        finally:
            del self.project  # the finished job stays listed, and must not keep the pool in memory

    def _note(self, task: str, done: int, total: int) -> None:
        if self.stopping:
            raise _StoppedError
        self.done, self.total = done, total


_jobs: dict[Hashable, ComparisonJob] = {}
_lock = threading.Lock()


def latest_job(project: Project, request: Request) -> ComparisonJob | None:
    return _jobs.get(_key(project, request))


def start_job(project: Project, request: Request) -> ComparisonJob:
    """Two tabs that ask for the same comparison share one job."""
    with _lock:
        job = latest_job(project, request)
        if job is None or not job.running:
            job = _jobs[_key(project, request)] = ComparisonJob(project, request)
            job.start()
        return job


def _key(project: Project, request: Request) -> Hashable:
    return project.folder, project.settings.uid, project.simulated, request
