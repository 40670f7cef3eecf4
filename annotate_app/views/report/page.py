"""The Report page: the answers first, then the evidence."""

import streamlit as st

from annotate_app.evaluation.accuracy import Accuracy
from annotate_app.evaluation.intervals import share
from annotate_app.evaluation.report.is_it_working import HEADLINES, reasons
from annotate_app.evaluation.report.lift import Lift
from annotate_app.evaluation.report.report import Report
from annotate_app.evaluation.report.stopping import Stopping
from annotate_app.evaluation.scores import TITLES, AnyScore, Score, TagScore
from annotate_app.evaluation.second_look import FLAGGED
from annotate_app.evaluation.wording import counted, percent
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
_MEANINGS = {
    Score: "- The classifier is a linear SVM. In balanced accuracy every class counts equally, and "
    "in plain accuracy every item does.",
    TagScore: "- In micro F1 every tag counts equally, and in macro F1 every class does. Mean "
    "average precision says how well each class's items are ranked, whatever the cut.",
}
_OTHER_AIMS = {
    "find": "This queue seeks one class, not hard items. **Bank** says how many are left.",
    "mistakes": "This queue seeks a model's mistakes, not hard items. **Models** lists them.",
}
_NOT_THE_TABLES = (
    "Your table's accuracy differs: its labels also draw on the audit and on any suggestions, and "
    "favour rare classes only if you ask."
)
_FEW_ITEMS = 10
_CLASSES_IN_VIEW = 12


def show(project: Project) -> None:
    status = project.status()
    if not (status.labelled or status.imported):
        st.title("Report", anchor=False)
        _empty(project)
        return
    spent = status.labelled >= status.goal
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("Report", anchor=False)
        simulating = _actions(project, can_label=not spent)
    if simulating:
        simulate(project)
    st.caption(_setting(project))

    report = project.report()
    for note in report.notes:
        st.warning(note)
    if report.table:
        st.markdown(f"**{literal(report.table.summary)}**")
    if report.accuracy is None:
        st.caption(f"No accuracy yet. {literal(report.needs)}")
    else:
        _accuracy(report, report.accuracy)
    if aim := _OTHER_AIMS.get(report.strategy):
        st.info(f"{aim} The two verdicts below are about the classifier and hard items.")
    stopping, working = st.columns(2, border=True)
    with stopping:
        _stopping(report.stopping)
        extendable = spent and status.budget < status.servable
        if extendable and not project.simulated and st.button("Add to the budget"):
            go_to("label")
    with working:
        _working(report)
    if report.accuracy and report.comparable:
        st.subheader("Against other strategies", anchor=False)
        comparison_panel(project, Request(), start_unasked=spent)
    _bank(project, report)
    if report.accuracy or report.lift.ratio:
        _method(report)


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
    imported = f", and {status.imported:,} imported" if status.imported else ""
    sentences = [
        f"{status.labelled:,} of {status.goal:,} labelled{imported}.",
        f"The strategy is {STRATEGIES[status.strategy].title}.",
    ]
    if project.settings.timed and not project.simulated:
        sentences.append("Difficulty comes from the time that each answer took.")
    if status.embedded < status.items:
        sentences.append(f"{status.embedded:,} of the {status.items:,} items are ready so far.")
    return " ".join(sentences)


def _card(question: str, verdict: str, answer: str, reason: str) -> None:
    with st.container(gap=None):
        st.caption(question)
        st.subheader(f"{_ICONS[verdict]} {answer}", anchor=False)
    st.markdown(literal(reason))


def _working(report: Report) -> None:
    lift, *others = reasons(report.working, report.lift, report.forecast)
    _card("Is it working?", report.working, HEADLINES[report.working], lift)
    if report.lift.ratio:
        _hard_shares(report.lift)
    if report.forecast.verdict == "too_early":
        others.remove(report.forecast.summary)
    for reason in others:
        st.markdown(literal(reason))
    if report.lift.picks:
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
    if not stopping.open_criteria:
        return
    st.caption("You can stop once all three are ticked.")
    for criterion in stopping.open_criteria:
        st.markdown(f"{_MARKS[criterion.met]} {literal(criterion.reason)}")


def _accuracy(report: Report, accuracy: Accuracy) -> None:
    st.subheader("Accuracy of the classifier", anchor=False)
    parts = {"test": accuracy.overall, "easy": accuracy.easy, "hard": accuracy.hard}
    scores = {kind: score for kind, score in parts.items() if score}
    for column, (kind, score) in zip(
        st.columns(len(scores), border=True), scores.items(), strict=True
    ):
        with column:
            _score(kind, score, len(report.counts.classes))
    training = report.counts.training
    trained = f"Trained on {counted(training, 'label')}" if training else "From class names alone"
    difference = _NOT_THE_TABLES if report.table else ""
    st.caption(f"{trained}. {literal(accuracy.method)} {difference}")


def _score(kind: str, score: AnyScore, classes: int) -> None:
    title = "On all test items" if kind == "test" else f"On {kind} items"
    tested = counted(score.items, "item")
    if score.classes < classes:
        tested += f" from {score.classes} of the {classes} classes"
    (name, main), *others = score.figures().items()
    if score.items < _FEW_ITEMS:  # a large "0%" or "100%" would be believed
        st.metric(title, f"{round(score.plain.value * score.items)} of {score.items} right")
        first, tested = f"{TITLES[name]}: {main.percent()}", f"Only {tested}: too few to rely on"
    else:
        st.metric(title, percent(main.value))
        first = f"{TITLES[name]}, likely {percent(main.low)} to {percent(main.high)}"
    lines = [first, *(f"{TITLES[name]}: {figure.percent()}" for name, figure in others), tested]
    st.caption("  \n".join(lines))


def _bank(project: Project, report: Report) -> None:
    st.subheader("What the bank holds", anchor=False)
    agreements = filter(None, [report.team_agreement, report.recorded_agreement])
    remarks = [f"**Agreement.** {literal(agreement.summary)}" for agreement in agreements]
    if doubts := _doubts(project, report):
        remarks.append(f"**Worth a second look.** {doubts}")
    classes, *quality = st.columns(2 if remarks else 1, border=True)
    with classes:
        st.markdown("**Items in each class**")
        many = len(report.counts.classes) > _CLASSES_IN_VIEW
        with st.container(height=330 if many else "content", border=False):
            st.altair_chart(class_chart(report.counts.classes))
    for remark in remarks:
        quality[0].markdown(remark)
    with st.container(horizontal=True):
        if st.button("Review the bank", icon=":material/arrow_forward:"):
            go_to("bank")
        if st.button("Get the results", icon=":material/download:"):
            go_to("results")


def _method(report: Report) -> None:
    with st.expander("How this is measured"):
        st.markdown(
            '- "Likely" ranges and the lines in charts are 95% intervals.\n'
            '- "Is it working?" is a one-sided rank test of the picks against random items, over '
            "the whole scale. It can be sure while the range of the hard share is still wide.\n"
            + (_MEANINGS[type(report.accuracy.overall)] if report.accuracy else "")
        )
        if report.accuracy and report.accuracy.detail:
            st.caption(literal(report.accuracy.detail))


def _doubts(project: Project, report: Report) -> str:
    flagged = project.second_look()["reason"] == FLAGGED
    doubts = {
        "People disagree on {}.": report.counts.disputed,
        "Somebody could not tell on {}.": flagged.sum(),
        "The classifier would label {} differently; on hard items, it is often the one that is "
        "wrong.": (~flagged).sum(),
    }
    sentences = [words.format(counted(count, "item")) for words, count in doubts.items() if count]
    return " ".join(sentences)
