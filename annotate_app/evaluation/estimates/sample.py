"""The random sample that every estimate rests on, and the rows that it stands for.

The audit takes items in the order of their random tickets. So the items up to the last ticket
taken are a uniform sample of the pool, even those that somebody had labelled before the audit came
to them: leaving these out would let a strategy or a person shape the sample.
"""

from dataclasses import dataclass, replace

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.evaluation.intervals import Estimate, corrected_share
from annotate_app.evaluation.study import Study
from annotate_app.evaluation.training import audit_labels, labelled_items
from annotate_app.evaluation.wording import class_list, counted
from annotate_app.learning.labels import Labels, is_known, known_cells, unknown

# An item that fills this much of the table is too large to leave to chance.
LARGE_SHARE = 0.02
LARGE_MULTIPLE = 5  # times the usual item's rows
WIDE = 0.2  # an interval of this width is of little use


@dataclass(frozen=True, eq=False)
class Frame:
    """What the sample is drawn from. Each array has a line for each row of the vectors."""

    tickets: Floats  # 0 for an item that was put first because it is large
    batches: Ints  # 1 for the first source's items, and higher for those added later
    repeats: Ints  # how many rows of the user's table it has; 0 without a vector
    skipped: Mask  # offered by the audit, and skipped
    has_known_label: Mask  # which the table gives in the model's place


@dataclass(frozen=True, eq=False)
class Part:
    """Some of the table's rows: those that the sample speaks for, the certain, and the unknown."""

    weights: Floats  # (sample,): each item's part in a mean; they sum to 1, or are all 0
    is_answered: Mask  # (sample,); the others were skipped or flagged
    size: float  # the number of plain random items that these are worth
    checked: int  # the audit's answers among them
    sampled_rows: float
    certain: Ints  # items outside the sample whose label is given
    certain_rows: Floats  # of each of those
    unknown_rows: float

    @property
    def rows(self) -> int:
        return round(self.sampled_rows + self.certain_rows.sum() + self.unknown_rows)

    def share(self, hits: Mask, certain_hits: Mask) -> Estimate:
        """Of the rows that are hits, given for the sample and for `certain`.

        An item without an answer counts as a miss for the lower end, and as a hit for the upper.
        """
        surely = float(self.weights @ (hits & self.is_answered))
        unanswered = float(self.weights @ ~self.is_answered)
        value = surely / (1 - unanswered) if unanswered < 1 - 1e-9 else 0.5
        low, high = self.interval(surely).low, self.interval(surely + unanswered).high
        return self.whole(Estimate(value, low, high), certain_hits)

    def narrowed(self, sampled: Mask, certain: Mask) -> "Part":
        """To rows whose number is itself estimated, such as those of one class."""
        weights = self.weights * sampled
        fraction = (weights > 0).sum() / max(int((self.weights > 0).sum()), 1)
        return replace(
            self,
            weights=weights / (weights.sum() or 1),
            size=self.size * fraction,
            sampled_rows=self.sampled_rows * weights.sum(),
            certain_rows=self.certain_rows * certain,
            unknown_rows=self.unknown_rows * weights.sum(),
        )

    def interval(self, mean: float, gain: float = 1.0) -> Estimate:
        """A good prediction makes each answer worth `gain` plain ones."""
        if not self.size:
            return Estimate(0.5, 0.0, 1.0)
        return corrected_share(min(max(mean, 0.0), 1.0), self.size * gain)

    def whole(self, sampled: Estimate, certain_hits: Mask) -> Estimate:
        """The unknown rows may all be hits, or none may."""
        certain = float(self.certain_rows @ certain_hits)
        total = self.sampled_rows + float(self.certain_rows.sum()) + self.unknown_rows
        if not total:
            return Estimate(np.nan, 0.0, 1.0)
        value = (self.sampled_rows + self.unknown_rows) * sampled.value + certain
        low = self.sampled_rows * sampled.low + certain
        high = self.sampled_rows * sampled.high + certain + self.unknown_rows
        return Estimate(*(min(figure / total, 1.0) for figure in (value, low, high)))


@dataclass(frozen=True, eq=False)
class Sample:
    rows: Ints  # (sample,), in the order of their tickets
    labels: Labels  # (sample,); NO_LABEL for an item that was skipped or flagged
    is_audit: Mask  # (sample,); the others had been labelled before the audit came to them
    stands_for: Floats  # (sample,): the rows of the table for each of its own
    covered: Mask  # (items,): those that the sample speaks for
    given: Labels  # (items,): a person's label, else the one that came with the data
    frame: Frame
    notes: tuple[str, ...]  # what the sample cannot speak for

    def part(self, items: Ints, repeats: Ints, among: Mask | None = None) -> Part:
        """The part that has `repeats` rows of each of `items`, which ascend.

        `among` gives the sampled items that stand for it, where those are not its own.
        """
        if among is None:
            places = items.searchsorted(self.rows)
            is_own = np.append(items, -1)[places] == self.rows
            weights = self.stands_for * np.append(repeats, 0)[places] * is_own
        else:
            weights = self.stands_for * self.frame.repeats[self.rows] * among
        covered = repeats[self.covered[items]].astype(float)
        is_certain = ~self.covered[items] & is_known(self.given[items])
        is_answered = is_known(self.labels)
        has_answers = weights[is_answered].any() and len(covered) > 0
        sampled_rows = float(covered.sum()) if has_answers else 0.0
        return Part(
            weights=weights / weights.sum() if has_answers else 0 * weights,
            is_answered=is_answered,
            size=_effective_size(weights, covered) if has_answers else 0.0,
            checked=int(np.count_nonzero(weights[self.is_audit & is_answered])),
            sampled_rows=sampled_rows,
            certain=items[is_certain],
            certain_rows=repeats[is_certain].astype(float),
            unknown_rows=float(repeats[~is_certain].sum() - sampled_rows),
        )

    def whole_table(self, chosen: Mask | None = None, among: Mask | None = None) -> Part:
        """The part that has every row of the `chosen` items, or of all."""
        repeats = self.frame.repeats if chosen is None else self.frame.repeats * chosen
        items = np.flatnonzero(repeats)
        return self.part(items, repeats[items], among)


def random_sample(study: Study, frame: Frame) -> Sample:
    count = len(frame.tickets)
    in_pool, in_bank, audited = np.zeros((3, count), bool)
    in_pool[study.pool] = True
    in_bank[study.bank["row"]] = True
    audited[study.bank["row"][study.bank["audit"]]] = True
    audited |= frame.skipped & ~in_bank
    given = _given_labels(study)
    is_large = large_items(frame.repeats) | (frame.tickets == 0)
    by_chance = in_pool & ~is_large & (frame.repeats > 0)

    covered, stands_for = np.zeros(count, bool), np.zeros(count)
    for stratum in _strata(frame, by_chance, audited, reached=in_bank | audited):
        last = frame.tickets[stratum & audited].max(initial=-1)
        drawn = stratum & (audited | (in_bank & (frame.tickets < last)))
        if drawn.any():
            covered |= stratum
            stands_for[drawn] = frame.repeats[stratum].sum() / frame.repeats[drawn].sum()
    rows = np.flatnonzero(stands_for)
    rows = rows[frame.tickets[rows].argsort()]
    is_unknown = (frame.repeats > 0) & ~covered & ~is_known(given)
    notes = _notes(
        unanswered=int(np.sum(~is_known(given[rows]))),
        added=int(frame.repeats[is_unknown & by_chance].sum()) if len(rows) else 0,
        large=int(np.sum(is_unknown & is_large)),
    )
    answered = given[rows][is_known(given[rows])]
    gaps = np.flatnonzero(~known_cells(answered, np.arange(len(study.classes))).all(axis=0))
    if len(gaps):
        names = class_list([study.classes[column] for column in gaps])
        notes += (
            f"Some random answers say nothing of {names}. The shares allow for that, but the "
            "accuracy and the threshold judge those answers by the other classes alone.",
        )
    return Sample(rows, given[rows], audited[rows], stands_for[rows], covered, given, frame, notes)


def large_items(repeats: Ints) -> Mask:
    """Texts that recur so often that a sample which missed one would mislead."""
    usual = np.median(repeats[repeats > 0]) if repeats.any() else 1
    return repeats >= max(LARGE_SHARE * repeats.sum(), LARGE_MULTIPLE * usual)


def how_to_narrow(width: float, checked: int) -> tuple[str, ...]:
    """Halving an interval takes four times the answers."""
    if width < WIDE:
        return ()
    return (f"About {max(3 * checked, 20):,} more random answers would halve the interval.",)


def _given_labels(study: Study) -> Labels:
    given = unknown(len(study.vectors), like=study.labels_of(study.bank))
    if study.recorded:
        given[study.recorded.validation] = study.recorded.labels[study.recorded.validation]
    for lines in labelled_items(study), audit_labels(study):
        given[lines["row"]] = study.labels_of(lines)
    return given


def _strata(frame: Frame, by_chance: Mask, audited: Mask, reached: Mask) -> list[Mask]:
    """The pool as one, but for each added batch with which the audit has yet to catch up."""
    last = frame.tickets[by_chance & audited].max(initial=-1)
    behind = np.unique(frame.batches[by_chance & ~reached & (frame.tickets < last)])
    behind = behind[behind > 1]
    own = [by_chance & (frame.batches == batch) for batch in behind]
    return [by_chance & ~np.isin(frame.batches, behind), *own]


def _effective_size(weights: Floats, population: Floats) -> float:
    """Kish's, by the sample's weights or by the population's, which it may have missed."""
    by_sample = weights.sum() ** 2 / (weights @ weights)
    evenness = population.mean() ** 2 / np.mean(population**2)
    return float(min(by_sample, np.count_nonzero(weights) * evenness))


def _notes(unanswered: int, added: int, large: int) -> tuple[str, ...]:
    notes = {
        f"The sample has {counted(unanswered, 'item')} without a label, skipped or flagged. "
        "The intervals allow for any label there.": unanswered,
        f"No random item has been answered among the {counted(added, 'row')} added since. "
        "The intervals allow for any label there, until a check reaches them.": added,
        f"{counted(large, 'text')} without an answer each fill a large part of the table, which "
        "widens the intervals. A check asks for those first.": large,
    }
    return tuple(note for note, count in notes.items() if count)
