"""A comparison on a page. It runs in a thread, so that it outlives reruns and reloads."""

import logging
import threading
from collections.abc import Hashable
from functools import partial
from typing import NamedTuple

import streamlit as st

from annotate_app.errors import HardbankError
from annotate_app.evaluation.comparison.comparison import Comparison, figures
from annotate_app.evaluation.comparison.trials import ALL, BANK
from annotate_app.evaluation.scores import TITLES
from annotate_app.project import Project
from annotate_app.views.charts import curve_chart, interval_chart
from annotate_app.views.downloads import download_button, download_name
from annotate_app.views.widgets import literal

_CURVES = {
    "hard": "Hard items",
    "easy": "Easy items",
    "overall": "Overall",
    "hard_share": "Hard share",
}
_BASELINES = {
    "uncertainty": "Uncertainty asks about the item that the classifier is least sure of.",
    "seals": "SEALS asks about the least sure neighbour of the labelled items.",
    "anchoral": "AnchorAL asks about the least sure item near a few examples of each class.",
}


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


def comparison_panel(project: Project, request: Request, *, start_unasked: bool = False) -> None:
    job = latest_job(project, request)
    running = job and job.running  # asked first: a job that ends now has filled the cache
    if cached := project.cached_comparison(*request):
        _results(project, cached)
        return
    due = start_unasked and (job is None or job.labelled != project.status().labelled)
    if job and running:
        _progress(job)
        return
    if due:
        _progress(start_job(project, request))
        return
    if job and job.error:
        st.error(literal(job.error))
    earlier = job.result if job else None
    with st.container(horizontal=True, vertical_alignment="center"):
        action = "Run it again" if earlier else "Run the comparison"
        if st.button(action, icon=":material/play_arrow:"):
            start_job(project, request)
            st.rerun()
        st.caption(
            "These results are from before the project's latest changes."
            if earlier
            else "Replays each strategy on the known answers. You can go on labelling meanwhile."
        )
    if earlier:
        _results(project, earlier)


@st.fragment(run_every=0.7)
def _progress(job: ComparisonJob) -> None:
    if not job.running:
        st.rerun()
    text = f"Replaying strategies: {job.done} of {job.total} runs" if job.total else "Preparing"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.progress(job.done / max(job.total, 1), f"{text}. You can leave this page.")
        if st.button("Stop"):
            job.stopping = True
            st.rerun()


@st.fragment
def _results(project: Project, comparison: Comparison) -> None:
    st.markdown("\n".join(f"- {literal(finding)}" for finding in comparison.findings))
    _intervals(comparison)
    _curves(comparison)
    with st.expander("All figures, and the method"):
        st.caption("In percent, with 95% intervals.")
        st.table(comparison.readable_table(), border="horizontal")
        st.caption(literal(comparison.method))
        if known := [_BASELINES[r.name] for r in comparison.results if r.name in _BASELINES]:
            st.caption(" ".join(known))
    with st.container(horizontal=True):
        for name, table in ("table", comparison.table()), ("curves", comparison.curves()):
            file_name = download_name(project, f"comparison-{name}.csv")
            download_button(f"Download the {name}", file_name, partial(table.to_csv, index=False))


def _intervals(comparison: Comparison) -> None:
    titles = {
        f"hard_{comparison.main_figure}": "**Right on hard items**",
        f"easy_{comparison.main_figure}": "**Right on easy items**",
        "hard_share": "**Hard items found**",
    }
    bank = next((result.title for result in comparison.results if result.name == BANK), None)
    for column, (name, title) in zip(st.columns(len(titles)), titles.items(), strict=True):
        estimates = {
            result.title: estimate
            for result in comparison.results
            if (estimate := figures(result)[name])
        }
        column.markdown(title)
        if estimates:
            chart = interval_chart(
                estimates, bank, _measure(comparison, name), from_zero=name == "hard_share"
            )
            column.altair_chart(chart)
        else:
            column.caption("There are no such items to measure this on.")


def _curves(comparison: Comparison) -> None:
    ceiling = next(result for result in comparison.results if result.name == ALL)
    curves = comparison.curves().dropna(axis="columns", how="all")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**Learning curves**", width="stretch")
        choices = [name for name in _CURVES if name in curves]
        figure = st.segmented_control(
            "Learning curves of",
            choices,
            default=choices[0],
            required=True,
            format_func=_CURVES.__getitem__,
            label_visibility="collapsed",
        )
    level = getattr(ceiling.curve[-1], figure)
    line = None if level is None else (f"{ceiling.title}: {ceiling.labels:,} labels", level)
    replays = curves[curves["method"] != ceiling.title]
    st.altair_chart(curve_chart(replays, figure, _measure(comparison, figure), line))


def _measure(comparison: Comparison, figure: str) -> str:
    return "Hard share of the picks" if figure == "hard_share" else TITLES[comparison.main_figure]
