"""Three people do everything in any order, beside a model that knows nothing of the log."""

import itertools
import shutil
import tempfile
from collections import Counter
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from project.pools import CLASSES, Clock, text_project

from annotate_app import HardbankError, Project
from annotate_app.labelling import queue_state

LEASE = 30 * 60
people = st.sampled_from(["ana", "ben", "cy"])
choices = st.integers(0, 7)


class Queue(RuleBasedStateMachine):
    multilabel = False

    def __init__(self):
        super().__init__()
        self.scratch = Path(tempfile.mkdtemp())
        self.clock = Clock()
        self.patch = patch.object(queue_state, "time", self.clock)
        self.patch.start()
        self.actions = {"ana": [], "ben": [], "cy": []}  # ids, in order
        self.labels = {}  # by person and id; skips have none
        self.settled = {}
        self.overruled = {}  # who had answered an item when it was settled
        self.held = {}  # by person: the id, and when the lease ends
        self.audit_ids = set()

    def teardown(self):
        self.patch.stop()
        shutil.rmtree(self.scratch)

    @initialize(
        count=st.sampled_from([5, 12]),
        budget=st.integers(2, 8),
        overlap=st.sampled_from([0, 0.5, 1]),
        audit=st.sampled_from([0, 0.5]),
    )
    def create(self, count, budget, overlap, audit):
        self.count, self.budget, self.overlap, self.audit = count, budget, overlap, audit
        self.project = text_project(
            self.scratch / "p",
            count,
            budget=budget,
            overlap=overlap,
            audit=audit,
            multilabel=self.multilabel,
        )

    def label(self, choice):
        """As the model keeps it, and as it is given to the project."""
        return (CLASSES[choice % 2],) * 2

    def names(self, label):
        return label

    def verdict(self, item, given):
        """The bank's label and whether it is disputed, from each person's label."""
        if item in self.settled:
            later = (label for who, label in given.items() if who not in self.overruled[item])
            return self.settled[item], len({self.settled[item], *later}) > 1
        agreed = set(given.values())
        return min(agreed) if len(agreed) == 1 else None, len(agreed) > 1

    @property
    def answered(self):
        return Counter(item for _, item in self.labels)

    def on_screen(self, besides):
        return {
            item
            for who, (item, end) in self.held.items()
            if who != besides and end > self.clock.now
        }

    def hold(self, who, item):
        self.held = {other: held for other, held in self.held.items() if held[0] != item}
        self.held[who] = item, self.clock.now + LEASE

    def acted(self, who, item):
        self.actions[who] = [*(done for done in self.actions[who] if done != item), item]
        if self.held.get(who, [None])[0] == item:
            del self.held[who]

    @rule(who=people)
    def look(self, who):
        self.ask(who)

    def ask(self, who):
        turn, others = self.project.offer(who), self.on_screen(who)
        own, end = self.held.pop(who, (None, 0))
        room = self.budget - len(set(self.answered) | others)
        if turn.item is None:
            free = set(map(str, range(self.count))) - {*self.answered, *others, *self.actions[who]}
            assert room <= 0 or not free
            waiting = "with_others" if others - set(self.answered) else "exhausted"
            assert turn.state == ("budget_spent" if len(self.answered) >= self.budget else waiting)
            return None
        item = turn.item.id
        assert item not in self.actions[who] and item not in others
        assert self.answered[item] <= (1 if self.overlap else 0)
        assert item == own or end <= self.clock.now or len(self.answered) >= self.budget
        assert item in self.answered or item == own or room > 0
        self.hold(who, item)
        return item

    @rule(who=people, choice=choices)
    def answer_next(self, who, choice):
        label, names = self.label(choice)
        if item := self.ask(who):
            assert self.project.answer(who, item, names, 3)
            self.labels[who, item] = label
            self.acted(who, item)

    @rule(who=people, row=st.integers(0, 4), choice=choices)
    def answer_from_a_stale_page(self, who, row, choice):
        label, names = self.label(choice)
        item = str(row)
        own = self.held.get(who, [None])[0]
        if (who, item) in self.labels:
            assert not self.project.answer(who, item, names, 3)
            return
        try:
            assert self.project.answer(who, item, names, 3)
        except HardbankError:
            taken = set(self.answered) | self.on_screen(who)
            assert item in taken or len(taken) >= self.budget
            return
        assert item not in self.on_screen(who) and (item == own or item not in self.answered)
        self.labels[who, item] = label
        self.hold(who, item)
        self.acted(who, item)
        if own not in (None, item):
            self.ask(who)  # it stays theirs only if the budget has room

    @rule(who=people)
    def skip(self, who):
        if item := self.ask(who):
            self.project.skip(who, item)
            self.acted(who, item)

    @rule(who=people)
    def undo(self, who):
        undone = self.project.undo(who)
        if not self.actions[who]:
            assert undone is None
            return
        item = self.actions[who].pop()
        assert undone.id == item
        self.held.pop(who, None)
        if self.labels.pop((who, item), None):
            self.settled.pop(item, None)
            self.hold(who, item)
            assert self.ask(who) == item
        else:
            self.ask(who)

    @rule(who=people, choice=choices)
    def edit(self, who, choice):
        label, names = self.label(choice)
        item = next((item for person, item in self.labels if person == who), None)
        if item is None:
            with pytest.raises(HardbankError, match="no answer"):
                self.project.edit(who, "0", names)
            return
        self.project.edit(who, item, names)
        if names != self.names(self.labels[who, item]):
            self.settled.pop(item, None)
        self.labels[who, item] = label

    @rule(choice=choices)
    def settle(self, choice):
        label, names = self.label(choice)
        for item, _ in self.answered.most_common(1):
            self.project.settle(item, names)
            self.settled[item] = label
            self.overruled[item] = {who for who, answered in self.labels if answered == item}

    @rule(seconds=st.sampled_from([LEASE / 2 + 1, LEASE + 1]))
    def wait(self, seconds):
        self.clock.now += seconds

    @rule(spare=st.integers(0, 3))
    def change_the_budget(self, spare):
        self.budget = max(len(self.answered) + spare, 1)
        self.project.configure(budget=self.budget)

    @rule()
    def restart(self):
        self.project = Project.open(self.project.folder)

    @invariant()
    def the_bank_is_what_people_did(self):
        bank = self.project.bank()
        assert sorted(bank["id"]) == sorted(self.answered)
        assert len(bank) <= self.budget
        for line in bank.itertuples():
            given = {who: label for (who, item), label in self.labels.items() if item == line.id}
            assert sorted(line.annotator.split(", ")) == sorted(given)
            assert (line.label, line.disputed) == self.verdict(line.id, given)
            assert line.phase in ("random", "manual", "audit" if self.audit else "random")
        audit_ids = set(bank["id"][bank["phase"] == "audit"])
        assert audit_ids >= self.audit_ids & set(bank["id"])
        self.audit_ids = audit_ids


class QueueOfTags(Queue):
    """The model's label says of each class that existed then whether it applies."""

    multilabel = True

    def __init__(self):
        super().__init__()
        self.classes = list(CLASSES)
        self.new_names = map("class {}".format, itertools.count())

    def label(self, choice):
        label = {name: bool(choice >> place % 3 & 1) for place, name in enumerate(self.classes)}
        return label, self.names(label)

    def names(self, label):
        return [name for name in self.classes if label.get(name)]

    def verdict(self, item, given):
        settled = self.settled.get(item, {})
        label, open_classes = {}, []
        for name in self.classes:
            says = {who: one[name] for who, one in given.items() if one.get(name) is not None}
            votes = Counter(says.values())
            if settled.get(name) is not None:
                later = {says[who] for who in says.keys() - self.overruled[item]}
                label[name], votes = settled[name], {settled[name], *later}
            elif votes[True] != votes[False]:
                label[name] = votes[True] > votes[False]
            if len(votes) > 1:
                open_classes.append(name)
        is_blank = not settled and not any(label.values()) and set(open_classes) - set(label)
        return None if is_blank else self.names(label), bool(open_classes)

    @rule()
    def add_a_class(self):
        self.classes.append(next(self.new_names))
        self.project.add_class(self.classes[-1])

    @precondition(lambda self: len(self.classes) > 2)
    @rule(random=st.randoms())
    def merge_two_classes(self, random):
        gone, heir = random.sample(self.classes, 2)
        self.project.merge_classes(gone, heir)
        self.classes.remove(gone)
        for label in [*self.labels.values(), *self.settled.values()]:
            both = {label.pop(gone, None), label.get(heir)}
            label[heir] = True if True in both else None if None in both else False


TestQueue, TestQueueOfTags = Queue.TestCase, QueueOfTags.TestCase
TestQueue.settings = settings(max_examples=20, stateful_step_count=40)
TestQueueOfTags.settings = settings(max_examples=10, stateful_step_count=40)
