"""Pages are drawn, grow stale and are clicked again, beside a model of what they showed."""

import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule
from project.pools import text_project

from annotate_app import HardbankError, Project
from annotate_app.project import Action

places = st.integers(0, 3)
items = st.sampled_from(["0", "1"])


@dataclass
class Click:
    """What a page showed, and what its button does."""

    project: Project
    action: Action
    item: str
    label: str
    world: tuple
    result: str | None = None


class Pages(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp()) / "p"
        self.pages = []
        self.generation = self.task_changes = self.runs = 0
        self.create()

    def create(self):
        self.names = ["a", "b", "c", "d"]
        self.project = text_project(self.folder, 6, classes=self.names, audit=0)
        self.bank, self.writes = {}, {"0": 0, "1": 0}

    def teardown(self):
        shutil.rmtree(self.folder.parent)

    def world(self, item):
        return self.generation, self.task_changes, self.writes[item]

    def name(self, place):
        return self.names[place % len(self.names)]

    def labelled(self, item, label):
        self.bank[item] = label
        self.writes[item] += 1

    def reclassed(self, new_names):
        self.bank = {item: new_names.get(label, label) for item, label in self.bank.items()}
        self.names = list(self.project.settings.classes)
        self.task_changes += 1
        self.click_the_last_page()

    @invariant()
    def draw_a_page_after_every_step(self):
        shown, label = self.project.action(), self.name(len(self.pages))
        actions = {item: shown.about("label", items=[item]) for item in self.writes}
        self.pages.append(
            {i: Click(self.project, one, i, label, self.world(i)) for i, one in actions.items()}
        )

    @rule(age=st.integers(0, 2), item=items, reopened=st.booleans(), fails=st.booleans())
    def click_an_older_page(self, age, item, reopened, fails):
        self.click(self.pages[-1 - age % len(self.pages)][item], reopened, fails)

    @rule(item=items, reopened=st.booleans())
    def click_twice(self, item, reopened):
        self.click(self.pages[-1][item])
        self.click(self.pages[-1][item], reopened)

    def click_the_last_page(self):
        for click in self.pages[-1].values():
            self.click(click, reopened=True)

    def click(self, click, reopened=False, fails=False):
        project = Project.open(self.folder) if reopened else click.project

        def change():
            self.runs += 1
            project.label_items("ana", click.item, click.label)
            if fails:
                project.add_class("kept by mistake")
                project.configure(budget=0)
            return f"run {self.runs}"

        if click.result and click.world[0] == self.generation:
            assert project.perform(click.action, change) == click.result
        elif fails or click.world != self.world(click.item):
            with pytest.raises(HardbankError):
                project.perform(click.action, change)
        else:
            click.result = project.perform(click.action, change)
            self.labelled(click.item, click.label)

    @rule(item=items, place=places)
    def somebody_else_labels(self, item, place):
        self.project.label_items("ben", item, self.name(place))
        self.labelled(item, self.name(place))
        self.click_the_last_page()

    @rule(item=items)
    def change_what_no_page_showed(self, item):
        self.project.skip("cy", item)
        self.project.configure(title=f"Title {self.runs}", question=self.project.settings.question)
        self.click_the_last_page()

    @rule()
    def swap_two_names(self):
        one, other = self.names[:2]
        for old, new in (one, "spare"), (other, one), ("spare", other):
            self.project.rename_class(old, new)
        self.reclassed({one: other, other: one})

    @precondition(lambda self: len(self.names) > 2)
    @rule(place=places)
    def merge(self, place):
        self.project.merge_classes(self.name(place), self.name(place + 1))
        self.reclassed({self.name(place): self.name(place + 1)})

    @rule()
    def change_the_guidelines(self):
        self.project.configure(guidelines=f"Version {self.task_changes}")
        self.reclassed({})

    @rule()
    def another_project_takes_the_folder(self):
        old = self.project
        Project.open(self.folder).delete()
        self.create()
        self.generation += 1
        with pytest.raises(HardbankError, match="meant for another project"):
            self.project.perform(self.pages[-1]["0"].action, lambda: "done")
        for call in old.delete, old.bank, lambda: old.answer("ana", "0", "a", 3):
            with pytest.raises(HardbankError, match="another has taken its place"):
                call()

    @invariant()
    def only_what_was_shown_is_stored(self):
        bank = self.project.bank()
        assert dict(zip(bank["id"], bank["label"], strict=True)) == self.bank
        assert list(self.project.settings.classes) == self.names


TestPages = Pages.TestCase
TestPages.settings = settings(max_examples=8, stateful_step_count=15)
