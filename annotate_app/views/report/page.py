"""The Report page: the answers first, then the evidence."""

import streamlit as st

from annotate_app.evaluation.accuracy import Score
from annotate_app.evaluation.intervals import share
from annotate_app.evaluation.report.is_it_working import HEADLINES
from annotate_app.evaluation.report.lift import Lift
from annotate_app.evaluation.report.report import Report
from annotate_app.evaluation.report.stopping import Stopping
from annotate_app.evaluation.second_look import FLAGGED
from annotate_app.evaluation.study import MIN_RECORDED
from annotate_app.evaluation.wording import NO_REPLAY, counted
from annotate_app.project import Project
from annotate_app.strategies.registry import STRATEGIES
from annotate_app.views.charts import class_chart, interval_chart
from annotate_app.views.navigation import go_to
from annotate_app.views.report.comparison import Request, comparison_panel
from annotate_app.views.report.simulation import simulate, simulate_button
from annotate_app.views.widgets import literal

_MARKS = {
    True: ":green[:material/check_circle:]",
    False: ":gray[:material/radio_button_unchecked:]",
    None: ":gray[:material/schedule:]",
}
_ICONS = {
    "yes": ":green[:material/check_circle:]",
    "probably": ":green[:material/trending_up:]",
    "unclear": ":gray[:material/help:]",
    "no": ":orange[:material/error:]",
    "too_early": ":gray[:material/schedule:]",
    "continue": ":blue[:material/play_circle:]",
    "either": ":blue[:material/alt_route:]",
    "stop": ":green[:material/flag:]",
}
_FEW_ITEMS = 10
_CLASSES_IN_VIEW = 12


def show(project: Project) -> None:
    status = project.status()
    if not (status.labelled or status.imported):
        st.title("Report", anchor=False)
        _empty(project)
        return
    spent = status.labelled >= min(status.budget, status.servable - status.imported)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("Report", anchor=False)
        simulating = _actions(project, can_label=not spent)
    if simulating:
        simulate(project)
    st.caption(_setting(project))

    report = project.report()
    working, stopping = st.columns(2, border=True)
    with working:
        _working(report)
    with stopping:
        _stopping(report.stopping)
        extendable = spent and status.budget < status.servable
        if extendable and not project.simulated and st.button("Add to the budget"):
            go_to("label")
    _accuracy(report)

    st.subheader("Against other strategies", anchor=False)
    if not report.comparable:
        elsewhere = " The Experiments page can compare strategies on its labels alone."
        st.caption(NO_REPLAY + (elsewhere if status.known_labels >= MIN_RECORDED else ""))
    elif report.accuracy is None:
        st.caption("Once there is a classifier, other strategies can be replayed beside it.")
    else:
        comparison_panel(project, Request(), start_unasked=spent)
    bank_section(project, report)


def _empty(project: Project) -> None:
    with st.container(border=True):
        st.subheader("Nothing is labelled yet", anchor=False)
        st.write(
            "After a few dozen answers, this page shows whether the queue finds hard items, how "
            "accurate a classifier trained on them is, and when you can stop."
        )
        if project.settings.thresholds:
            st.write(
                "To see a full report now, simulate: the answers that came with this pool stand "
                "in for yours, and are kept apart from them."
            )
        with st.container(horizontal=True):
            simulating = _actions(project, can_label=True)
    if simulating:
        simulate(project)


def _actions(project: Project, can_label: bool) -> bool:
    """Whether a simulation was asked for."""
    if project.simulated:  # only one that was cut short has anything left to answer
        return can_label and simulate_button("Finish simulating")
    if can_label and st.button("Label items", type="primary"):
        go_to("label")
    return project.settings.thresholds is not None and simulate_button("Simulate")


def _setting(project: Project) -> str:
    status = project.status()
    sentences = [
        f"{status.labelled:,} of {status.budget:,} labelled, "
        f"picked by {STRATEGIES[status.strategy].title}."
    ]
    if status.imported:
        sentences.append(f"{status.imported:,} more were imported.")
    if project.settings.timed and not project.simulated:
        sentences.append("Difficulty comes from the time that each answer took.")
    if status.embedded < status.items:
        sentences.append(f"{status.embedded:,} of the {status.items:,} items are ready so far.")
    return " ".join([*sentences, '"Likely" ranges and the lines in charts are 95% intervals.'])


def _card(question: str, verdict: str, answer: str, reason: str) -> None:
    with st.container(gap=None):
        st.caption(question)
        st.subheader(f"{_ICONS[verdict]} {answer}", anchor=False)
    st.markdown(literal(reason))


def _working(report: Report) -> None:
    _card("Is it working?", report.working, HEADLINES[report.working], report.lift.summary)
    if report.lift.ratio:
        _hard_shares(report.lift)
    st.markdown(literal(report.forecast.summary))
    st.caption(literal(report.lift.method))


def _hard_shares(lift: Lift) -> None:
    picks = counted(lift.picks, "pick")
    random = counted(lift.random, "random item" if lift.source == "audit" else "pool item")
    shares = {
        picks: share(lift.hard_picks, lift.picks),
        random: share(lift.hard_random, lift.random),
    }
    st.altair_chart(interval_chart(shares, picks, "Share that is hard", from_zero=True))


def _stopping(stopping: Stopping) -> None:
    _card("Time to stop?", stopping.verdict, stopping.headline, stopping.summary)
    st.caption("The advice rests on three signs. A tick speaks for stopping.")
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
            _score(kind, score, len(report.counts.classes))
    st.caption(
        f"A classifier (a linear SVM) was trained on {counted(report.counts.training, 'label')} of "
        f"the bank. {literal(accuracy.method)} In balanced accuracy every class counts equally, "
        "and in plain accuracy every item does."
    )


def _score(kind: str, score: Score | None, classes: int) -> None:
    title = "On all test items" if kind == "test" else f"On {kind} items"
    if score is None:
        st.metric(title, None)
        st.caption(f"No test item is {kind} so far.")
        return
    tested = counted(score.items, "item")
    if score.classes < classes:
        tested += f" from {score.classes} of the {classes} classes"
    plain, balanced = score.plain, score.balanced
    if score.items < _FEW_ITEMS:  # a large "0%" or "100%" would be believed
        st.metric(title, f"{round(plain.value * score.items)} of {score.items} right")
        lines = [f"Balanced accuracy: {balanced.percent()}", f"Only {tested}: too few to rely on"]
    else:
        st.metric(title, f"{balanced.value:.0%}")
        lines = [f"Balanced accuracy, likely {balanced.low:.0%} to {balanced.high:.0%}", tested]
    lines.insert(1, f"Plain accuracy: {plain.percent()}")
    st.caption("  \n".join(lines))


def bank_section(project: Project, report: Report) -> None:
    st.subheader("What the bank holds", anchor=False)
    classes, quality = st.columns(2, border=True)
    with classes:
        st.markdown("**Items in each class**")
        many = len(report.counts.classes) > _CLASSES_IN_VIEW
        with st.container(height=330 if many else "content", border=False):
            st.altair_chart(class_chart(report.counts.classes))
    with quality:
        for agreement in filter(None, [report.team_agreement, report.recorded_agreement]):
            st.markdown(f"**Agreement.** {literal(agreement.summary)}")
        st.markdown(f"**Worth a second look.** {_doubts(project, report)}")
        if st.button("Review and export the bank", icon=":material/arrow_forward:"):
            go_to("bank")


def _doubts(project: Project, report: Report) -> str:
    flagged = project.second_look()["reason"] == FLAGGED
    doubts = {
        "People disagree on {}.": report.counts.disputed,
        "Somebody could not tell on {}.": flagged.sum(),
        "The classifier would label {} differently; on hard items, it is often the one that is "
        "wrong.": (~flagged).sum(),
    }
    sentences = [words.format(counted(count, "item")) for words, count in doubts.items() if count]
    return " ".join(sentences) or "Nothing so far."
