"""Which item, class and person an answer in a file is for."""

import json
import shutil
import unicodedata

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from project.pools import image_project, text_project, write_images

from annotate_app import HardbankError

TEXTS = ["It’s fine", "Apple", "apple", "Too  loud", "Lid broke", "Runs hot"]
CODES = ["007", "q1", "Q2", "q2", "q4", "q5"]


@pytest.fixture(scope="module")
def pools(tmp_path_factory):
    """Shared, so the tests only preview, or take their import back."""
    folder = tmp_path_factory.mktemp("pools")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HARDBANK_HOME", str(folder / "home"))
        table = pd.DataFrame({"text": TEXTS})
        return {
            "numbered": text_project(folder / "numbered", table=table),
            "coded": text_project(folder / "coded", table=table.assign(id=CODES)),
            "cased": text_project(folder / "cased", table=table, classes=["Aa", "AA", "NA", "1"]),
        }


def outcome(project, folder, rows, suffix=".csv", **reading):
    """The bank that the rows give, and the reasons for what they leave out."""
    path = folder / f"answers{suffix}"
    if suffix == ".csv":
        pd.DataFrame(rows[1:], columns=rows[0]).to_csv(path, index=False)
    else:
        path.write_text(json.dumps(rows))
    imported, bank = project.import_answers(path, **reading), project.bank()
    project.undo_import()
    return dict(zip(bank["id"], bank["label"], strict=True)), [why for _, why in imported.left_out]


@pytest.mark.parametrize(
    ("pool", "item_id", "text", "found"),
    [
        ("numbered", "", "apple", "3"),
        ("numbered", "", "APPLE", "several items"),
        ("numbered", "3", "APPLE", "3"),
        ("numbered", "", "it's FINE", "1"),
        ("numbered", "", "Too loud", "4"),
        ("numbered", "1", "Lid broke", "5"),
        ("numbered", "1", "From another pool", "no item"),
        ("numbered", "2.0", "", "2"),
        ("numbered", "002", "", "no item"),
        ("coded", "7", "", "007"),
        ("coded", "Q1", "", "q1"),
        ("coded", "q2", "", "q2"),
        ("coded", "81", "Runs hot", "q5"),
        ("coded", "q4", "Runs hot", "has another text"),
        ("coded", "q4", "Rewritten since", "has another text"),
    ],
)
def test_exact_comes_first_and_loose_needs_one_candidate(
    pools, tmp_path, pool, item_id, text, found
):
    rows = [["id", "text", "label"], [item_id, text, "good"]]
    bank, reasons = outcome(pools[pool], tmp_path, rows)
    assert (found in reasons[0] and not bank) if " " in found else bank == {found: "good"}


def test_a_loose_match_gives_way_to_the_exact_one(pools, tmp_path):
    rows = [["text", "label"], ["LID BROKE", "bad"], ["Lid broke", "good"]]
    assert outcome(pools["numbered"], tmp_path, rows)[0] == {"5": "good"}


def test_shifted_ids_give_no_labels(pools, project, tmp_path):
    rows = [["id", "text", "label"], [1, "Apple", "good"], [3, "", "bad"]]
    assert outcome(pools["numbered"], tmp_path, rows)[0] == {"2": "good"}
    with pytest.raises(HardbankError, match="count from 0, and this project's from 1"):
        outcome(pools["numbered"], tmp_path, [["id", "label"], [0, "good"], [1, "bad"]])
    with pytest.raises(HardbankError, match="count from 1, and this project's from 0"):
        outcome(project, tmp_path, [["id", "label"], [59, "good"], [60, "bad"]])


@pytest.mark.parametrize(
    ("pool", "item_id", "column", "is_used"),
    [
        ("numbered", "2", "comment", True),
        ("numbered", "2", "sentence", False),
        ("coded", "q1", "second thoughts", True),
    ],
)
def test_other_words_overrule_only_row_numbers(pools, tmp_path, pool, item_id, column, is_used):
    rows = [["id", "label", column], [item_id, "good", "I had to read it twice"]]
    assert outcome(pools[pool], tmp_path, rows)[0] == ({item_id: "good"} if is_used else {})


def test_a_class_is_matched_exactly_before_it_is_a_spelling_or_a_mark(pools, tmp_path):
    given = ["AA", "Aa", "NA", "1.0", "#N/A", '["Aa", "AA"]']
    rows = [["text", "label"], *zip(TEXTS, given, strict=True)]
    bank, (mark, several) = outcome(pools["cased"], tmp_path, rows)
    assert bank == {"1": "AA", "2": "Aa", "3": "NA", "4": "1"}
    assert mark == "it has no label, only '#N/A'" and "several labels" in several
    with pytest.raises(HardbankError, match="'aa' is not a class"):
        outcome(pools["cased"], tmp_path, [["id", "label"], [1, "aa"]])


@pytest.mark.parametrize(
    ("times", "bank"),
    [
        (["2025-03-02T09:00:00Z", "2025-03-02T09:30:00+01:00"], {"1": "good"}),
        ([1700000000, 1700000001], {"1": "bad"}),
        (["02/03/2025", "03/02/2025"], {}),
        (["", ""], {}),
    ],
)
def test_of_one_persons_two_labels_the_newer_counts_or_neither(pools, tmp_path, times, bank):
    rows = [["id", "label", "updated_at"], [1, "good", times[0]], [1, "bad", times[1]]]
    found, reasons = outcome(pools["numbered"], tmp_path, rows)
    assert (found, len(reasons)) == (bank, 2 - len(bank))


@pytest.mark.parametrize(
    ("column", "cells", "kept"),
    [
        ("answer", ["accept", "reject", "ignore"], ["1"]),
        ("AssignmentStatus", ["Rejected", "Approved", "Submitted"], ["2", "3"]),
        ("status", ["rejected", "refunded", "open"], ["1", "2", "3"]),
    ],
)
def test_what_another_tool_rejected_is_no_answer(pools, tmp_path, column, cells, kept):
    rows = [["id", "label", column], *zip([1, 2, 3], ["good"] * 3, cells, strict=True)]
    assert list(outcome(pools["numbered"], tmp_path, rows)[0]) == kept


def test_people_keep_their_names_whatever_the_column(project, tmp_path):
    rows = [{"id": 1, "labels": ["good"], "username": name} for name in ("Ana", "Bo", "007")]
    (path := tmp_path / "doccano.json").write_text(json.dumps(rows))
    assert list(project.import_answers(path).annotators) == ["Ana", "Bo", "007"]
    rows = [{"id": n, "label": "good", "username": f"customer {n}"} for n in range(30)]
    path.write_text(json.dumps(rows))
    assert project.import_answers(path).annotators == {"imported": 30}


@given(
    rows=st.lists(
        st.fixed_dictionaries(
            {
                "id": st.sampled_from(["", "q1", "Q1", "q4", "none"]),
                "text": st.sampled_from(["", "Apple", "APPLE", "Lid broke", "New"]),
                "label": st.sampled_from(["good", "Bad", "", "NA"]),
                "annotator": st.sampled_from(["", "ana", "bo"]),
                "answer": st.sampled_from(["accept", "accept", "reject"]),
            }
        )
    )
)
def test_every_record_is_used_or_listed(pools, tmp_path_factory, rows):
    rows = [*rows, {"id": "q5", "text": "", "label": "good"}]
    (path := tmp_path_factory.getbasetemp() / "any.json").write_text(json.dumps(rows))
    preview = pools["coded"].import_answers(path, dry_run=True)
    assert preview.added + len(preview.left_out) == len(rows)


PHOTOS = ["1.png", "2.png", "cats/1.png", "cats/my café (2).png", "20240101-owl.png"]
LOCAL, UPLOAD = "/data/local-files/?d=", "/data/upload/3/0a1b2c3d-"


@pytest.fixture(scope="module")
def photos(tmp_path_factory):
    folder = tmp_path_factory.mktemp("photos")
    names = [unicodedata.normalize("NFD", name) for name in PHOTOS]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HARDBANK_HOME", str(folder / "home"))
        return image_project(folder / "p", write_images(folder / "north", names))


@pytest.mark.parametrize(
    "meant",
    [
        {"1.png": 0, "cats/1.png": 2, "my café (2).png": 3, "dogs/1.png": None},
        {r"D:\old\1.png": 0, r"D:\old\cats\1.png": 2, r"D:\old\dogs\2.png": None},
        {f"{LOCAL}site/north/1.png": 0, f"{LOCAL}site/south/2.png": None},
        {"south/1.png": None, "east/1.png": None, "south/2.png": None},
        {"train/2.png": 1, "test/20240101-owl.png": 4},
        {"2": 1, "CATS/1.PNG": 2, "20240202-owl.png": None, "2.jpg": None},
        {f"{UPLOAD}my_caf%C3%A9_2.png": 3, f"{UPLOAD}1.png": None, "s3://b/north/2.png": 1},
        {f"{UPLOAD}2.png": None, "/data/upload/3/ffffffff-2.png": None},
        {"/storage-data/uploaded/?filepath=upload/3/0a1b2c3d-2.png": 1},
    ],
)
def test_an_image_is_found_by_its_path_and_never_by_a_namesake(photos, tmp_path, meant):
    path = tmp_path / "answers.csv"
    pd.DataFrame({"image": list(meant), "label": "good", "annotator": list(meant)}).to_csv(path)
    photos.import_answers(path)
    answers = photos.answers()
    photos.undo_import()
    found = [unicodedata.normalize("NFC", item_id) for item_id in answers["id"]]
    expected = {address: PHOTOS[row] for address, row in meant.items() if row is not None}
    assert dict(zip(answers["annotator"], found, strict=True)) == expected


@pytest.mark.parametrize("suffix", [".csv", ".json"])
def test_another_cameras_export_gives_no_labels(tmp_path, suffix):
    names = ["IMG_1.png", "IMG_2.png"]
    first = image_project(tmp_path / "a", write_images(tmp_path / "first", names))
    first.answer("ana", "IMG_1.png", "good", 1)
    first.export(path := tmp_path / f"bank{suffix}")
    other = image_project(tmp_path / "b", write_images(tmp_path / "second", names, shade=200))
    copy = image_project(tmp_path / "c", shutil.copytree(tmp_path / "first", tmp_path / "copy"))
    assert (other.import_answers(path).added, copy.import_answers(path).added) == (0, 1)


@pytest.mark.parametrize("kept", [["ticket"], ["subject", "body"]])
def test_a_file_is_read_like_the_projects_source(tmp_path, kept):
    table = pd.DataFrame({"ticket": CODES, "subject": "Kettle", "body": TEXTS})
    reading = {"id_column": "ticket", "text_column": ["subject", "body"]}
    project = text_project(tmp_path / "p", table=table, **reading)
    rows = [[*kept, "label"], [*table.loc[4, kept], "bad"]]
    assert outcome(project, tmp_path, rows) == ({"q4": "bad"}, [])


def test_an_answer_to_a_repeat_that_was_left_out_goes_to_its_original(tmp_path):
    table = pd.DataFrame({"id": ["a", "b", "c"], "text": ["Again", "Other", "Again"]})
    texts = text_project(tmp_path / "texts", table=table)
    write_images(tmp_path / "in", ["x/1.png", "x/2.png"])
    write_images(tmp_path / "in", ["y/1.png"])
    images = image_project(tmp_path / "images", tmp_path / "in")
    for project, row, original in (texts, "id\nc", "a"), (images, "path\ny/1.png", "x/1.png"):
        (path := tmp_path / "a.csv").write_text(row.replace("\n", ",label\n") + ",bad")
        assert project.import_answers(path).added == 1
        assert list(project.bank()["id"]) == [original]
