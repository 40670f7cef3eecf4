"""The Report page: the answers first, then the evidence."""

import streamlit as st

from annotate_app.evaluation.accuracy import Score
from annotate_app.evaluation.intervals import share
from annotate_app.evaluation.lift import Lift
from annotate_app.evaluation.report import Report
from annotate_app.evaluation.stopping import Stopping
from annotate_app.evaluation.wording import NO_REPLAY, counted
from annotate_app.project import Project
from annotate_app.strategies.registry import STRATEGIES
from annotate_app.views.charts import interval_chart
from annotate_app.views.navigation import go_to
from annotate_app.views.report_bank import bank_section
from annotate_app.views.report_comparison import comparison_panel
from annotate_app.views.report_jobs import Request
from annotate_app.views.text import literal
from annotate_app.views.widgets import progress_bar

_WORKING = {
    "too_early": "Too early to tell",
    "better": "Yes, it finds hard items",
    "unclear": "Not clear yet",
    "worse": "No, it finds fewer than chance",
}
_STOPPING = {
    "too_early": "Not yet",
    "continue": "Keep going",
    "either": "It depends on your goal",
    "stop": "You can stop",
}
_MARKS = {
    True: ":green[:material/check_circle:]",
    False: ":gray[:material/radio_button_unchecked:]",
    None: ":gray[:material/schedule:]",
}
_FEW_ITEMS = 10


def show(project: Project) -> None:
    report, status = project.report(), project.status()
    spent = status.labelled >= min(status.budget, status.items - status.held_out)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.title("Report", anchor=False)
        if report.counts.items:
            _actions(project, report, can_label=not spent)
    if not report.counts.items:
        _empty(project, report)
        return
    imported = f", and {status.imported:,} imported" if status.imported else ""
    st.caption(
        f"{status.labelled:,} of {status.budget:,} labelled{imported}. "
        f"Strategy: {STRATEGIES[report.strategy].title}. Ranges are 95% intervals."
    )
    working, stopping = st.columns(2, border=True)
    with working:
        _working(report)
    with stopping:
        _stopping(report.stopping)
    _accuracy(report)

    st.subheader("Against other strategies", anchor=False)
    if report.comparable:
        comparison_panel(project, Request(), start_unasked=spent)
    else:
        st.caption(NO_REPLAY)
    bank_section(project, report)


def _empty(project: Project, report: Report) -> None:
    with st.container(border=True):
        st.subheader("Nothing is labelled yet", anchor=False)
        st.write(
            "After a few dozen answers, this page shows whether the queue finds hard items, how "
            "accurate a classifier trained on them is, and when you can stop."
        )
        if report.comparable:
            st.write(
                "To see a full report now, let this pool's recorded answers stand in for yours. "
                "They are kept apart from your own."
            )
        with st.container(horizontal=True):
            _actions(project, report, can_label=True)


def _actions(project: Project, report: Report, can_label: bool) -> None:
    if can_label and not project.simulated and st.button("Label items", type="primary"):
        go_to("label")
    if project.simulated:  # only a simulation that was cut short has anything left to answer
        simulate = can_label and st.button("Finish simulating", type="primary")
    else:
        explanation = "The recorded answers spend the budget. Your own answers stay as they are."
        simulate = report.comparable and st.button("Simulate", help=explanation)
    if simulate:
        with progress_bar() as progress:
            project.embed(progress=progress)
            project.simulate(progress)
        st.session_state["simulated"] = True
        st.rerun()


def _card(question: str, answer: str, reason: str) -> None:
    with st.container(gap=None):
        st.caption(question)
        st.subheader(answer, anchor=False)
    st.markdown(literal(reason))


def _working(report: Report) -> None:
    lift, forecast = report.lift, report.forecast
    hopeless = forecast.verdict == "unpredictable" and lift.verdict != "better"
    _card(
        "Is it working?",
        "Not on this pool so far" if hopeless else _WORKING[lift.verdict],
        lift.summary,
    )
    if lift.ratio:
        _hard_shares(lift)
    st.markdown(literal(forecast.summary))
    st.caption(literal(lift.method))


def _hard_shares(lift: Lift) -> None:
    picks = counted(lift.picks, "pick")
    random = counted(lift.random, "audit item" if lift.source == "audit" else "pool item")
    shares = {
        picks: share(lift.hard_picks, lift.picks),
        random: share(lift.hard_random, lift.random),
    }
    st.altair_chart(interval_chart(shares, picks, from_zero=True))


def _stopping(stopping: Stopping) -> None:
    _card("When to stop", _STOPPING[stopping.verdict], stopping.summary)
    for criterion in stopping.criteria:
        st.markdown(f"{_MARKS[criterion.met]} {literal(criterion.reason)}")


def _accuracy(report: Report) -> None:
    st.subheader("Accuracy of the classifier", anchor=False)
    accuracy = report.accuracy
    if accuracy is None:
        st.info(literal(report.needs))
        return
    parts = {"hard": accuracy.hard, "easy": accuracy.easy, "test": accuracy.overall}
    for column, (kind, score) in zip(st.columns(3, border=True), parts.items(), strict=True):
        with column:
            _score(kind, score)
    st.caption(
        f"{literal(accuracy.method)} Balanced accuracy counts every class equally; plain accuracy "
        "counts every item equally."
    )


def _score(kind: str, score: Score | None) -> None:
    if score is None:
        st.metric(f"On {kind} items", None)
        st.caption(f"No test item is {kind} so far.")
        return
    st.metric(f"On {counted(score.items, f'{kind} item')}", f"{score.balanced.value:.0%}")
    st.caption(
        f"Balanced, {score.balanced.low:.0%} to {score.balanced.high:.0%}.  \n"
        f"Plain: {score.plain.percent()}."
        + ("  \nToo few items to rely on." if score.items < _FEW_ITEMS else "")
    )
