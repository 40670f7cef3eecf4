"""The user's table goes in, and every row of it comes back with a label."""

import json
import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from project.pools import CLASSES, image_project, truth, vectors_for, write_images
from python_calamine import CalamineWorkbook

from annotate_app import HardbankError, Project
from annotate_app.exchange import workbook
from annotate_app.storage import source_rows

FIXTURES = Path(__file__).parents[1] / "fixtures"
ADDED = ["hardbank_label", "hardbank_source", "hardbank_confidence", "hardbank_difficulty"]


def tickets(count):
    """Row 3 repeats the text of row 0, and row 5 has none."""
    body = [{3: "Ticket 0", 5: ""}.get(n, f"Ticket {n}") for n in range(count)]
    numbers = [f"{n:05}" for n in range(count)]
    return pd.DataFrame(
        {"number": numbers, "text": body, "channel": [" web", "mail"] * (count // 2)}
    )


def create(folder, source, rows=None, **choices):
    vectors = vectors_for(rows or len(source))
    return Project.create(
        folder, source, CLASSES, 20, "random", vectors=vectors, audit=0, **choices
    )


def labelled(project, ids=(1, 2, 3, 5, 7, 8, 9, 10)):
    for item_id in ids:
        project.answer("ana", item_id, *truth(vectors_for(item_id)[-1]))
    return project


def own(table):
    return table.drop(columns=ADDED).to_dict("list")


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(source_rows, "_BLOCK_ROWS", 16)


@pytest.fixture
def desk(tmp_path):
    tickets(60).to_csv(tmp_path / "tickets.csv", index=False)
    return labelled(create(tmp_path / "p", tmp_path / "tickets.csv", 60))


def test_every_row_comes_back_with_a_persons_label_or_else_the_models(desk):
    against = {"good": "bad", "bad": "good"}[desk.head().predict(vectors_for(21)[-1:])[0]]
    desk.answer("ana", 21, against, 5)
    desk.answer("ana", 22, flagged=True)
    table, predicted = desk.table(), desk.predictions().set_index("id")
    assert list(table)[-4:] == ADDED and own(table) == tickets(60).to_dict("list")
    label, source, confidence, difficulty = (table[name] for name in ADDED)
    assert source[source == "person"].index.tolist() == [0, 1, 2, 3, 4, 6, 7, 8, 9, 20]
    assert (label[3], difficulty[3]) == truth(vectors_for(1)[0])
    assert (label[20], difficulty[20], predicted["answer"]["21"]) == (against, 5, against)
    assert source[5] == "empty" and table.loc[5, ADDED].isna().sum() == 3
    by_model = source == "model"
    assert by_model.sum() == 49 and confidence.notna().equals(by_model)
    expected = predicted.loc[(table.index[by_model] + 1).astype(str)]
    assert label[by_model].tolist() == expected["label"].tolist()
    assert confidence[by_model].tolist() == pytest.approx(expected["confidence"].tolist())
    assert difficulty[by_model].tolist() == pytest.approx(expected["difficulty"].tolist())
    assert predicted["answer"].count() == 9 and predicted["in_bank"].sum() == 10


def test_a_persons_label_stands_where_the_model_disagrees(tmp_path):
    project = labelled(create(tmp_path / "p", tickets(60)), ids=range(7, 25))
    project.configure(budget=60)
    labelled(project, ids=range(25, 61))
    clearest = 7 + int(vectors_for(60)[6:, 0].argmax())
    project.edit("ana", clearest, "good")
    predicted = project.predictions().set_index("id").loc[str(clearest)]
    assert (predicted["label"], predicted["answer"]) == ("bad", "good")
    assert project.table()["hardbank_label"][clearest - 1] == "good"


def test_without_a_classifier_the_table_has_the_answers_so_far(tmp_path):
    project = create(tmp_path / "p", tickets(6))
    assert project.table()["hardbank_label"].isna().all()
    project.answer("ana", 2, "bad", 1)
    assert project.table()["hardbank_source"].tolist()[:2] == ["no classifier yet", "person"]
    with pytest.raises(HardbankError, match="second class"):
        project.predict(["New"], vectors=vectors_for(1))


def test_only_the_rows_below_a_confidence(desk, tmp_path):
    table = desk.table()
    limit = table["hardbank_confidence"].median()
    unsure = table["number"][table["hardbank_confidence"] < limit].tolist()
    assert 0 < len(unsure) == desk.export_table(tmp_path / "unsure.csv", below_confidence=limit)
    assert desk.table(below_confidence=limit)["number"].tolist() == unsure
    assert desk.export_table(tmp_path / "none.parquet", below_confidence=0) == 0
    assert list(pd.read_parquet(tmp_path / "none.parquet")) == list(table)


def test_a_data_frames_types_come_back_in_each_format(tmp_path):
    texts = ["=1+1", "007", "<r>a</r>", "http://a.example", "bell\a _x0041_", "é\n😀"]
    frame = pd.DataFrame(
        {
            "text": texts,
            "big": [2**62 + 1, None, 3, 4, 5, 6],
            "day": date(2024, 5, 1),
            "tags": [["a", "b"]] * 6,
            "share": [0.5, np.nan, np.inf, 1, 1, 1],
        },
        dtype=object,
    )
    project = create(tmp_path / "p", frame)
    assert project.table()["big"].tolist()[:1] == [2**62 + 1]
    for suffix in ("xlsx", "jsonl", "parquet", "csv"):
        assert project.export_table(tmp_path / f"t.{suffix}") == 6
    header, *rows = (
        CalamineWorkbook.from_path(tmp_path / "t.xlsx").get_sheet_by_index(0).to_python()
    )
    assert header == [*frame, *ADDED] and [row[0] for row in rows] == texts
    assert rows[0][1:5] == [str(2**62 + 1), date(2024, 5, 1), '["a", "b"]', 0.5]
    lines = (tmp_path / "t.jsonl").read_text(encoding="utf-8").splitlines()
    assert list(json.loads(lines[1]).values())[:5] == ["007", None, "2024-05-01", ["a", "b"], None]
    assert json.loads(lines[2])["share"] == "inf"
    assert pd.read_parquet(tmp_path / "t.parquet")["text"].tolist() == texts
    written = pd.read_csv(tmp_path / "t.csv", dtype=str)
    assert written.loc[0, ["text", "big"]].tolist() == ["'=1+1", str(2**62 + 1)]


def test_a_data_frame_comes_back_with_its_dtypes(tmp_path):
    frame = tickets(40).assign(
        stars=pd.array([1, None] * 20, "Int64"),
        channel=pd.Categorical(["web", "mail"] * 20),
        created=pd.date_range("2024", periods=40, tz="UTC"),
    )
    project = labelled(create(tmp_path / "p", frame))
    for table in project.table(), project.predict(frame, vectors=vectors_for(40)):
        pd.testing.assert_frame_equal(table.drop(columns=ADDED), frame)
    project.add_items(pd.DataFrame({"text": ["New"], "stars": ["many"]}), vectors=vectors_for(1))
    assert project.table()["stars"].dropna().tolist() == [*[1] * 20, "many"]


def test_predicted_labels_line_up_with_a_filtered_frame(desk):
    frame = tickets(8).assign(
        month=pd.period_range("2024", periods=8, freq="M"), mixed=[1, "a"] * 4
    )
    frame, vectors = frame.set_axis([9, 2, 7, 7, 0, 4, 1, 3]), vectors_for(8)
    table = desk.predict(frame, vectors=vectors)
    pd.testing.assert_frame_equal(table.drop(columns=ADDED), frame)
    assert table["hardbank_label"][0] == desk.head().predict(vectors)[4]
    assert desk.predict(frame["text"], vectors=vectors).index.equals(frame.index)
    limit = table["hardbank_confidence"].median()
    doubtful = desk.predict(frame, vectors=vectors, below_confidence=limit)
    pd.testing.assert_frame_equal(doubtful, table[table["hardbank_confidence"] < limit])
    assert list(desk.predict(table, vectors=vectors))[-8:-4] == [f"previous_{n}" for n in ADDED]


def test_known_answers_cannot_be_joined_into_the_text(tmp_path):
    frame = tickets(4).assign(gold=CLASSES * 2)
    with pytest.raises(HardbankError, match="'gold' holds known answers"):
        create(tmp_path / "p", frame, text_column=["text", "Gold"], label_column="gold")
    assert not (tmp_path / "p").exists()


def test_what_excel_cannot_hold_is_refused_whole(tmp_path, monkeypatch):
    project = create(tmp_path / "p", pd.DataFrame({"text": ["Short", "😀" * 16_384]}))
    with pytest.raises(HardbankError, match=r"Row 2 .* column 'text'"):
        project.export_table(tmp_path / "out" / "t.xlsx")
    monkeypatch.setattr(workbook, "MAX_ROWS", 1)
    with pytest.raises(HardbankError, match="holds 1 rows"):
        project.export_table(tmp_path / "out" / "t.xlsx")
    assert not list((tmp_path / "out").iterdir())


def test_a_file_that_we_wrote_keeps_its_earlier_labels_under_other_names(desk, tmp_path):
    desk.export_table(tmp_path / "once.csv")
    again = desk.predict(tmp_path / "once.csv", vectors=vectors_for(60))
    assert list(again)[3:] == [f"previous_{name}" for name in ADDED] + ADDED
    assert again["previous_hardbank_source"][0] == "person" != again["hardbank_source"][0]
    assert create(tmp_path / "q", again).table().columns.is_unique


def test_shown_columns_come_from_the_items_first_row_and_never_from_the_answers(tmp_path):
    frame = tickets(60).assign(gold=["good", "bad"] * 30, stars=[None, 4] * 30)
    project = create(tmp_path / "p", frame, label_column="gold", show_columns=["Number", "stars"])
    assert project.columns() == ["number", "channel", "stars"]
    assert project.shown_columns("1") == {"number": "00000", "stars": ""}
    assert project.shown_columns("58") == {"number": "00057", "stars": "4"}
    for name, message in ("GOLD", "known answers"), ("colour", "Choose from: 'number'"):
        with pytest.raises(HardbankError, match=message):
            create(tmp_path / "q", frame, label_column="gold", show_columns=[name])
        assert not (tmp_path / "q").exists()


@pytest.mark.parametrize("columns", [["text"], ["text", "channel"], ["number", "text", "channel"]])
def test_a_grown_file_adds_its_new_rows_once_with_their_numbers(tmp_path, columns):
    project = create(tmp_path / "p", tickets(20)[columns])
    for count, added in (40, 20), (40, 0), (50, 10):
        grown = tickets(count)[columns].replace("mail", f"changed by {count}")
        assert project.add_items(grown, vectors=vectors_for(count)) == added
        assert own(project.table()) == grown.to_dict("list")
        assert project.status().left_out == 2
    pool = project.items()
    assert pool["text"].tolist() == [f"Ticket {int(number) - 1}" for number in pool["id"]]


def test_next_weeks_file_keeps_its_repeats_and_its_own_columns(desk):
    week = pd.DataFrame({"text": ["Ticket 0", "New"], "number": [900, 901], "team": ["a", "b"]})
    for added in 1, 0:
        assert desk.add_items(week, vectors=vectors_for(2)) == added
        table = desk.table()
        assert table["number"].tolist()[-3:] == ["00059", 900, 901]
        assert desk.status().left_out == 3
    assert table["hardbank_source"].tolist()[-2:] == ["person", "model"]
    assert table["team"].count() == 2
    desk.configure(show_columns=["team", "channel"])
    assert desk.shown_columns("62") == {"team": "b", "channel": ""}


def test_the_same_few_answers_from_other_people_are_new_rows(tmp_path):
    rng = np.random.default_rng(0)
    may, june = (
        pd.DataFrame({"text": rng.choice(["Yes", "No", "Thanks"], rows), "month": month})
        for rows, month in ((20, "May"), (60, "June"))
    )
    project = create(tmp_path / "p", may)
    assert project.add_items(june, vectors=vectors_for(60)) == 0
    assert project.add_items(may[::-1], vectors=vectors_for(20)) == 0
    assert own(project.table()) == pd.concat([may, june]).to_dict("list")


def test_a_later_file_is_read_from_the_same_columns(tmp_path):
    reading = {"text_column": ["channel", "text"], "id_column": "number"}
    project = create(tmp_path / "p", tickets(10), **reading)
    assert project.add_items(tickets(12), vectors=vectors_for(12)) == 2
    assert project.items().iloc[-1].tolist() == ["00011", "mail\n\nTicket 11"]


@settings(max_examples=12)
@given(st.lists(st.lists(st.integers(0, 29), min_size=1, unique=True), min_size=2, max_size=3))
def test_overlapping_files_give_each_ticket_once(tmp_path_factory, files):
    frames = [tickets(36)[6:].iloc[rows] for rows in files]
    project = create(tmp_path_factory.mktemp("p"), frames[0])
    for frame in frames[1:]:
        project.add_items(frame, vectors=vectors_for(len(frame)))
    assert own(project.table()) == pd.concat(frames).drop_duplicates().to_dict("list")


def test_a_grown_folder_of_images(tmp_path):
    photos = write_images(tmp_path / "photos", ["b.png", "c.png"])
    project = image_project(tmp_path / "p", photos)
    project.answer("ana", "b.png", "good", 1)
    write_images(photos, ["a.png"], shade=50)
    shutil.copy(photos / "b.png", photos / "copy.png")
    assert project.add_items(photos, vectors=vectors_for(4)) == 1
    table = project.table()
    assert table["path"].tolist() == ["b.png", "c.png", "a.png", "copy.png"]
    assert (table["hardbank_source"] == "person").tolist() == [True, False, False, True]


def test_a_format_1_project_gives_id_and_text_and_then_the_rows_that_are_added(tmp_path):
    project = Project.open(shutil.copytree(FIXTURES / "format-1", tmp_path / "old"))
    pool = project.items()
    assert own(project.table()) == pool.to_dict("list") and project.columns() == []
    grown = pd.concat([pool, pd.DataFrame({"id": ["new"], "text": ["New"]})]).assign(team="a")
    assert project.add_items(grown, vectors=vectors_for(41)) == 1
    table = project.table()
    assert table["id"].tolist() == grown["id"].tolist() and table["team"].count() == 1


def test_a_new_file_is_classified_row_for_row_and_the_pool_stays(desk, tmp_path):
    count, before, steps = 5000, desk.status(), []
    tickets(count).to_csv(source := tmp_path / "new.csv", index=False)
    vectors = -vectors_for(count)
    result = desk.predict_to_file(
        source, tmp_path / "out.parquet", vectors=vectors, progress=lambda *step: steps.append(step)
    )
    table = pd.read_parquet(tmp_path / "out.parquet")
    assert (result.rows, result.unlabelled) == (count, 1) and steps[-1][1:] == (count, count)
    assert own(table) == tickets(count).to_dict("list")
    head = desk.head()
    expected = np.delete(head.classes_[head.predict_proba(vectors).argmax(axis=1)], 5)
    assert table["hardbank_label"].dropna().tolist() == expected.tolist()
    assert table["hardbank_source"].value_counts().to_dict() == {"model": count - 1, "empty": 1}
    assert desk.status() == before
    with pytest.raises(HardbankError, match="came from"):
        desk.predict_to_file(source, source, vectors=vectors)
    with pytest.raises(HardbankError, match="no encoder"):
        desk.predict(source)


def test_the_projects_encoder_classifies_new_texts_as_it_does_its_own(tmp_path):
    texts = ["I love it", "It broke at once", "A fine kettle", "Awful service"]
    project = Project.create(tmp_path / "p", texts, CLASSES, strategy="random", audit=0)
    for number, label in enumerate(CLASSES, 1):
        project.answer("ana", number, label, number)
    new, known = project.predict([*texts, " ", texts[0]]), project.predictions()
    assert new["hardbank_source"].tolist() == [*["model"] * 4, "empty", "model"]
    assert new["hardbank_label"].tolist()[:4] == known["label"].tolist()
    assert new["hardbank_confidence"][:4].tolist() == pytest.approx(list(known["confidence"]))


def test_a_known_label_is_never_replaced_by_a_guess(tmp_path):
    known = [CLASSES[n % 2] if n < 50 else None for n in range(60)]
    frame = pd.DataFrame({"text": [f"Text {n}" for n in range(60)], "gold": known, "effort": 1})
    frame["effort"] += np.arange(60) % 4
    project = create(tmp_path / "p", frame, label_column="gold", difficulty_column="effort")
    held_out = project.status().held_out
    assert project.table()["hardbank_label"][:50].tolist() == known[:50] and held_out
    project.import_known_labels()
    first = project.bank().iloc[0]
    other = known[int(first["id"]) - 1] = CLASSES[first["label"] == CLASSES[0]]
    project.settle(first["id"], other)
    table = project.table()
    assert table["hardbank_label"][:50].tolist() == known[:50]
    sources = {"person": 50 - held_out, "known": held_out, "model": 10}
    assert table["hardbank_source"].value_counts().to_dict() == sources
    assert table["hardbank_confidence"].count() == 10
