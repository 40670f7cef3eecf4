"""Files that overlap give each row once, with its latest cells."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from project.pools import CLASSES, vectors_for

from annotate_app import HardbankError, Project
from annotate_app.project.adding.pairing import NO_ROW, in_runs, out_of_order
from annotate_app.project.kept_rows import KeptRows
from annotate_app.storage import source_rows

STOCK_PHRASES = ["Thanks", "Yes", "No", ""]


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(source_rows, "_BLOCK_ROWS", 16)


def inbox(count, stock_share=0.0, seed=0):
    """Messages in the order of their arrival, of which a share are stock phrases."""
    rng, numbers = np.random.default_rng(seed), np.arange(count)
    own = [f"Message {n}" for n in numbers]
    texts = np.where(rng.random(count) < stock_share, rng.choice(STOCK_PHRASES, count), own)
    days = [f"day {n // 10}" for n in numbers]
    return pd.DataFrame({"ticket": [f"T{n}" for n in numbers], "text": texts, "day": days})


def project_of(folder, first, *later, **reading):
    project = Project.create(
        folder / "p", first, CLASSES, vectors=vectors_for(len(first)), **reading
    )
    for file in later:
        project.add_items(file, vectors=vectors_for(len(file)))
    return project


def rows(table, like):
    return sorted(table[list(like)].fillna("").astype(str).itertuples(index=False))


@settings(max_examples=16, deadline=None)
@given(
    seed=st.integers(0, 999),
    columns=st.sampled_from([["text"], ["text", "day"], ["ticket", "text", "day"]]),
    overlap=st.sampled_from([0, 12, 30]),
    newest_first=st.booleans(),
)
def test_weekly_files_give_each_row_once(tmp_path_factory, seed, columns, overlap, newest_first):
    whole = inbox(120, 0.25, seed)[columns]
    weeks = [whole[max(start - overlap, 0) : start + 40] for start in (0, 40, 80)]
    weeks = [week[::-1] if newest_first else week for week in weeks]
    project = project_of(tmp_path_factory.mktemp("p"), *weeks)
    assert rows(project.table(), whole) == rows(whole, whole)
    assert sorted(project.items()["text"]) == sorted({*whole["text"]} - {""})


@pytest.mark.parametrize("keys", [[], ["ticket"], ["id"]])
def test_changed_cells_and_new_columns_are_taken_and_counted(tmp_path, keys):
    whole = inbox(70).assign(id=range(70), state="open")[[*keys, "text", "day", "state"]]
    later = whole[30:].astype({"state": object}).assign(team=None)
    later.loc[[31, 39], "state"], later.loc[35, "team"] = ["closed", 7], "north"
    project = project_of(tmp_path, whole[:40], later.drop(columns="day"))
    table = project.table()
    assert table["state"].tolist() == ["open"] * 30 + later["state"].tolist()
    assert table["day"][:40].tolist() == whole["day"][:40].tolist()
    assert project.status().notes[-1].endswith("row 32 of your table: 2 in 'state', 1 in 'team'.")
    project.configure(show_columns=["team", "state"])
    assert project.shown_columns(project.items()["id"][35]) == {"team": "north", "state": "open"}


@pytest.mark.parametrize(
    "reshape",
    [
        lambda week: week.sample(frac=1, random_state=0),
        lambda week: week.assign(line=range(1, len(week) + 1)),
        lambda week: week.assign(exported=f"week from {week.index[0]}"),
    ],
    ids=["shuffled", "numbered anew", "stamped"],
)
def test_an_overlap_without_a_key_is_found_in_other_shapes(tmp_path, reshape):
    whole = inbox(70)[["text"]]
    project = project_of(tmp_path, reshape(whole[:40]), reshape(whole[30:]))
    assert rows(project.table(), whole) == rows(whole, whole)


@pytest.mark.parametrize("shared", [1, 2, 3])
def test_files_may_share_just_a_few_rows(tmp_path, shared):
    whole = inbox(30)[["text"]]
    assert len(project_of(tmp_path, whole[:15], whole[15 - shared :]).table()) == 30


def test_unrelated_files_with_the_same_phrases_are_seldom_paired():
    rng, paired = np.random.default_rng(0), 0
    for phrases in [2, 3, 10, 100, 1000] * 40:
        old, new = (rng.zipf(1.3, size) % phrases for size in (1000, 100))
        found = out_of_order(old, new, np.ones(1000, int), in_runs(old, new))
        paired += (found != NO_ROW).any()
    assert paired <= 2


def test_an_edited_text_is_listed_and_the_rest_of_the_file_is_taken(tmp_path):
    first = pd.DataFrame({"id": list("abcd"), "text": ["One", "Two", "", "Four"]})
    later = pd.DataFrame({"id": list("abcde"), "text": ["One", "Edited", "Three", "One", "Edited"]})
    project = project_of(tmp_path, first, later, later)
    assert project.table()["text"].tolist() == ["One", "Two", "Three", "Four", "Edited"]
    assert project.items()["id"].tolist() == list("abdec")
    assert (project.table()["hardbank_source"] != "empty").all()
    listed = project.left_out().query("reason == 'its id has another text in the project'")
    assert listed[["place", "content"]].to_numpy().tolist() == [["b", "Edited"], ["d", "One"]]
    assert "another text for 2 earlier rows, such as id 'b'" in " ".join(project.status().notes)


def test_without_an_id_column_both_texts_of_a_ticket_are_kept(tmp_path):
    later = inbox(12).replace("Message 3", "Edited")
    project = project_of(tmp_path, inbox(8), later)
    assert len(project.table()) == 13 and "ticket 'T3'. Both" in project.status().notes[-1]


@pytest.mark.parametrize("size", [4, 10, 30])
def test_ids_that_start_again_refuse_the_file(tmp_path, size):
    weeks = inbox(10).assign(id=range(10)), inbox(10 + size)[10:].assign(id=range(size))
    with pytest.raises(HardbankError, match="The id '0' already names another item"):
        project_of(tmp_path, *weeks)


def test_one_column_comes_with_each_rows_item(tmp_path):
    first = pd.DataFrame({"text": ["One", "", "One"], "team": ["a", "b", "c"]})
    kept = KeptRows(project_of(tmp_path, first, ["Two"])._store)
    assert kept.column("team").to_pylist() == ["a", "b", "c", None]
    assert kept.items.tolist() == [0, source_rows.NO_ITEM, 0, 1]
