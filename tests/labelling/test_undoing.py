import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from project.pools import text_project

from annotate_app import HardbankError

STEPS = st.tuples(st.sampled_from(["answer", "skip", "correct", "flag", "undo"]), st.integers(0, 4))


@settings(max_examples=15)
@given(st.lists(STEPS, min_size=6, max_size=14))
def test_undo_returns_to_the_state_before_the_last_step(steps):
    with tempfile.TemporaryDirectory() as scratch:
        project = text_project(Path(scratch, "p"), 20, classes=["a", "b"], budget=20)
        states = []
        for kind, number in [("answer", 0), *steps, *[("undo", 0)] * 3]:
            before = project.recent("ana", 99)
            answered = [past.item.id for past in before if not past.skipped]
            if kind == "undo":
                project.undo("ana")
                assert project.recent("ana", 99) == (states.pop() if states else [])
                continue
            states.append(before)
            if kind == "skip":
                project.skip("ana", project.next_item("ana").id, note=str(number))
            elif kind == "answer" or not answered:
                project.answer("ana", project.next_item("ana").id, "a", number + 1)
            else:
                parts = {"label": "b" * (kind == "correct"), "flagged": kind == "flag"}
                item = answered[number % len(answered)]
                project.edit("ana", item, **parts, note=str(number), undoable=True)


def test_undo_follows_a_merge_and_spares_a_later_edit_in_the_bank(tmp_path):
    project = text_project(tmp_path / "p", classes=["a", "b", "c", "d"])
    for item, label in zip("012", "bdd", strict=True):
        project.answer("ana", item, label, 1)
    project.edit("ana", "0", "d", undoable=True)
    project.merge_classes("b", "c")
    project.undo("ana")
    project.edit("ana", "1", "a", undoable=True)
    project.edit("ana", "1", "c")
    assert project.undo("ana").id == "2"
    assert project.bank()["label"].tolist() == ["c", "c"]
    for item in "01":
        project.edit("ana", item, "d", undoable=True)
    project.remove_class("c")
    with pytest.raises(HardbankError, match="has been removed"):
        project.undo("ana")
