"""Three people do everything in any order, beside a model that knows nothing of the log."""

import shutil
import tempfile
from collections import Counter
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule
from project.pools import CLASSES, Clock, text_project

from annotate_app import HardbankError, Project
from annotate_app.labelling import queue_state

LEASE = 30 * 60
people = st.sampled_from(["ana", "ben", "cy"])
labels = st.sampled_from(CLASSES)


class Queue(RuleBasedStateMachine):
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
            self.scratch / "p", count, budget=budget, overlap=overlap, audit=audit
        )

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

    @rule(who=people, label=labels)
    def answer_next(self, who, label):
        if item := self.ask(who):
            assert self.project.answer(who, item, label, 3)
            self.labels[who, item] = label
            self.acted(who, item)

    @rule(who=people, row=st.integers(0, 4), label=labels)
    def answer_from_a_stale_page(self, who, row, label):
        item = str(row)
        own = self.held.get(who, [None])[0]
        if (who, item) in self.labels:
            assert not self.project.answer(who, item, label, 3)
            return
        try:
            assert self.project.answer(who, item, label, 3)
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

    @rule(who=people, label=labels)
    def edit(self, who, label):
        item = next((item for person, item in self.labels if person == who), None)
        if item is None:
            with pytest.raises(HardbankError, match="no answer"):
                self.project.edit(who, "0", label)
            return
        self.project.edit(who, item, label)
        if label != self.labels[who, item]:
            self.settled.pop(item, None)
        self.labels[who, item] = label

    @rule(label=labels)
    def settle(self, label):
        for item, _ in self.answered.most_common(1):
            self.project.settle(item, label)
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
            agreed = set(given.values())
            assert line.label == self.settled.get(
                line.id, min(agreed) if len(agreed) == 1 else None
            )
            if line.id in self.settled:
                later = given.keys() - self.overruled[line.id]
                agreed = {line.label, *(given[who] for who in later)}
            assert line.disputed == (len(agreed) > 1)
            assert line.phase in ("random", "manual", "audit" if self.audit else "random")
        audit_ids = set(bank["id"][bank["phase"] == "audit"])
        assert audit_ids >= self.audit_ids & set(bank["id"])
        self.audit_ids = audit_ids


TestQueue = Queue.TestCase
TestQueue.settings = settings(max_examples=30, stateful_step_count=40)
