"""The report: how good the labels are, when to stop, whether it works, and what the bank holds."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from annotate_app.evaluation.accuracy import Accuracy, measure_accuracy
from annotate_app.evaluation.estimates.accuracy import (
    NotChecked,
    Rightness,
    model_accuracy,
    wrong_rows,
)
from annotate_app.evaluation.estimates.sample import Sample
from annotate_app.evaluation.intervals import Estimate
from annotate_app.evaluation.report.agreement import (
    RecordedAgreement,
    TeamAgreement,
    recorded_agreement,
    team_agreement,
)
from annotate_app.evaluation.report.forecast import Forecast, measure_forecast
from annotate_app.evaluation.report.is_it_working import HEADLINES, Working, judge, reasons
from annotate_app.evaluation.report.lift import Lift, hard_finds, measure_lift
from annotate_app.evaluation.report.stopping import Stopping, advise
from annotate_app.evaluation.scores import SHORT_TITLES
from annotate_app.evaluation.study import Study
from annotate_app.evaluation.training import audit_items, head_needs, label_examples
from annotate_app.evaluation.wording import NO_REPLAY, counted, plain_json, wrapped
from annotate_app.learning.labels import class_sizes

_NO_TEST_ITEMS = (
    "There is a classifier, but nothing to test it on yet. That takes random audit "
    "items, which are mixed into the queue unless the audit share is 0."
)


@dataclass(frozen=True)
class Counts:
    budget: int
    items: int
    training: int
    audit: int
    imported: int  # these cost no budget
    flagged: int
    disputed: int
    classes: dict[str, int]


@dataclass(frozen=True)
class Report:
    """`to_dict()` gives the same fields as plain JSON. A part that cannot be measured is None."""

    strategy: str
    simulated: bool
    counts: Counts
    needs: str | None  # why there is no accuracy, and what to do about it
    accuracy: Accuracy | None  # of the head
    table: Rightness | None  # of the model's labels in the user's table
    comparable: bool  # whether recorded answers let other strategies be replayed
    working: Working
    lift: Lift
    forecast: Forecast
    stopping: Stopping
    recorded_agreement: RecordedAgreement | None
    team_agreement: TeamAgreement | None
    notes: tuple[str, ...]  # on the texts that the encoder missed, in whole or in part

    def to_dict(self) -> dict[str, Any]:
        return plain_json(self)

    def __str__(self) -> str:
        sections = {
            "Accuracy, with 95% intervals": _accuracy_lines(self),
            f"Time to stop? {self.stopping.headline}.": [
                self.stopping.summary,
                *(f"- {criterion.reason}" for criterion in self.stopping.open_criteria),
            ],
            f"Is it working? {HEADLINES[self.working]}.": [
                *reasons(self.working, self.lift, self.forecast),
                self.lift.method,
            ],
            "Simulated bank" if self.simulated else "Bank": _bank_lines(self.counts),
            "Agreement": _agreement_lines(self),
            "Keep in mind": list(self.notes),
        }
        return "\n\n".join(
            "\n".join([title, *(wrapped(line, "  ") for line in lines)])
            for title, lines in sections.items()
            if lines
        )


def build_report(study: Study, sample: Sample | None = None) -> Report:
    accuracy = measure_accuracy(study)
    finds = hard_finds(study)
    lift = measure_lift(finds)
    forecast = measure_forecast(study, lift)
    working, table = judge(lift, forecast), _table(study, sample)
    return Report(
        strategy=study.strategy,
        simulated=study.simulated,
        counts=_counts(study),
        needs=None if accuracy else head_needs(study) or _NO_TEST_ITEMS,
        accuracy=accuracy,
        table=table,
        comparable=study.recorded is not None and len(study.recorded.validation) > 0,
        working=working,
        lift=lift,
        forecast=forecast,
        stopping=advise(study, finds, working, _wrong_labels(study, table, accuracy)),
        recorded_agreement=recorded_agreement(study),
        team_agreement=team_agreement(study),
        notes=study.notes,
    )


def _table(study: Study, sample: Sample | None) -> Rightness | None:
    with suppress(NotChecked):
        return model_accuracy(study, sample).rightness() if sample else None
    return None


def _wrong_labels(study: Study, table: Rightness | None, accuracy: Accuracy | None) -> str:
    """What stopping now would leave, by the audit or else by the held-out items."""
    if table:
        return wrong_rows(Estimate(table.value, table.low, table.high), table.rows, "the model's")
    if accuracy:
        unanswered = len(study.pool) - len(study.bank)
        return wrong_rows(accuracy.overall.plain, unanswered, "the model's")
    return "Nobody knows yet how many of the model's labels are wrong: check some random items."


def _counts(study: Study) -> Counts:
    sizes = class_sizes(study.labels_of(study.bank), np.arange(len(study.classes)))
    return Counts(
        budget=study.budget,
        items=len(study.bank),
        training=len(label_examples(study)),
        audit=len(audit_items(study)),
        imported=int((study.bank["phase"] == "imported").sum()),
        flagged=int(study.bank["flagged"].sum()),
        disputed=int(study.bank["disputed"].sum()),
        classes=dict(zip(study.classes, sizes.tolist(), strict=True)),
    )


def _bank_lines(counts: Counts) -> list[str]:
    imported = f", and {counts.imported:,} imported" if counts.imported else ""
    return [
        f"{counted(counts.items - counts.imported, 'item')} on a budget of {counts.budget:,}"
        f"{imported}: {counts.training:,} for training, {counts.audit:,} audit, "
        f"{counts.flagged:,} flagged, {counts.disputed:,} disputed.",
        ", ".join(f"{name}: {size:,}" for name, size in counts.classes.items()),
    ]


def _accuracy_lines(report: Report) -> list[str]:
    accuracy = report.accuracy
    table = [report.table.summary, *report.table.notes] if report.table else []
    if accuracy is None:
        return [*table, str(report.needs)]
    titles = "".join(f"{SHORT_TITLES[name]:22}" for name in accuracy.overall.figures())
    lines = [*table, f"{'':8}{'items':>7}{'classes':>9}  {titles}"]
    parts = {"easy": accuracy.easy, "hard": accuracy.hard, "overall": accuracy.overall}
    for name, score in parts.items():
        if score is None:
            lines.append(f"{name:8}{0:>7}")
        else:
            figures = "".join(f"{figure.percent():22}" for figure in score.figures().values())
            lines.append(f"{name:8}{score.items:>7,}{score.classes:>9,}  {figures}")
    lines += filter(None, [accuracy.method, accuracy.detail])
    return lines + ([] if report.comparable else [NO_REPLAY])


def _agreement_lines(report: Report) -> list[str]:
    return [part.summary for part in (report.recorded_agreement, report.team_agreement) if part]
