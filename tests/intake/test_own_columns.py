import datetime as dt
import json

import pandas as pd
import pyarrow as pa
import pytest
from intake.reading import as_csv, contents, picture, read, reasons, refusal, write

from annotate_app.errors import InputError
from annotate_app.intake.batches import read_batches
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.sources import preview

TICKETS = {
    "Ticket ID ": ["007", "008", "009", "010"],
    "text": [" Cafe\u0301 shut ", "Late again", None, "Late again"],
    "amount": [1.5, None, 3.0, 4.0],
    "count": [1, 2, 3, 4],
    "paid": [True, False, True, False],
}
OPENED = {"opened": [dt.datetime(2024, 5, day, 9, 30) for day in (1, 2, 3, 4)]}


def batches_of(source, folder, *text_columns, **options):
    options = ReadOptions(usual_text_columns=text_columns, **options)
    return read_batches(source, options, folder / "unpacked")


@pytest.mark.parametrize("kind", ["frame", "parquet", "xlsx", "jsonl"])
def test_typed_sources_keep_their_columns_and_every_row(tmp_path, kind):
    own = TICKETS if kind == "jsonl" else TICKETS | OPENED
    frame, path = pd.DataFrame(own), tmp_path / f"a.{kind}"
    frame.to_parquet(tmp_path / "a.parquet")
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    frame.to_json(tmp_path / "a.jsonl", orient="records", lines=True, date_format="iso")
    source = frame if kind == "frame" else path
    pool = read(source)
    assert pool.columns.to_pydict() == own
    assert pool.columns.schema.field("count").type == pa.int64()
    assert contents(pool) == ["Café shut", "Late again"]
    assert (list(pool.item_of_row), pool.row_reasons) == ([0, 1, -1, 1], {2: "empty"})
    (batch,) = batches_of(source, tmp_path)
    assert batch.columns.to_pydict() == own
    assert batch.contents == ["Café shut", "Late again", None, "Late again"]


def test_a_csv_is_kept_to_the_letter_and_a_blank_row_takes_no_number(tmp_path):
    rows = [["007", "  two\r\nlines "], [None, None], [" 8", " spaced"]]
    pool = read(write(tmp_path / "a.csv", as_csv([["Ref", "text"], *rows, [], ["", ""]])))
    assert [list(row.values()) for row in pool.columns.to_pylist()] == rows
    assert (list(pool.item_of_row), pool.source_rows) == ([0, -1, 1], 2)
    assert pool.items[["id", "source_row"]].to_numpy().tolist() == [["1", 0], ["2", 1]]


def test_tidy_texts_are_not_held_twice(tmp_path):
    pool = read(write(tmp_path / "a.csv", "text\n" + "\n".join(f"Item {n}" for n in range(99))))
    held = pool.columns["text"], pa.chunked_array(pool.items["content"])
    assert len({column.chunk(0).buffers()[2].address for column in held}) == 1


def test_several_columns_are_joined_as_the_text():
    frame = pd.DataFrame({"Subject": ["Late", "", "Lost"], "Body": ["By a week", "Thanks", None]})
    pool = read(frame.rename_axis("id"), text_column=("subject", "body"))
    assert contents(pool) == ["Late\n\nBy a week", "Thanks", "Lost"]
    assert (pool.text_columns, pool.id_column) == (("Subject", "Body"), "id")


def test_a_frames_periods_and_bins_read_as_they_show():
    months = pd.period_range("2020-01", periods=2, freq="M")
    frame = pd.DataFrame({"text": ["a", "b"], "month": months, "bin": pd.cut([1, 9], [0.5, 5.5])})
    kept = read(frame).columns.to_pydict()
    assert (kept["month"], kept["bin"]) == (["2020-01", "2020-02"], ["(0.5, 5.5]", None])
    assert frame["month"].dtype == months.dtype


def test_a_list_of_texts_is_a_source():
    assert list(read(["One", "", None, "One", "Two"]).item_of_row) == [0, -1, -1, 0, 1]
    assert "a list of texts, not [1, 2]" in refusal([1, 2])


def test_repeats_vote_on_their_known_label():
    labels = ["a", "b", "b", "a", "b", None, "a"]
    pool = read(pd.DataFrame({"text": list("xxxyyzz"), "label": labels}), label_column="label")
    assert list(pool.items["label"]) == ["b", None, "a"]
    assert reasons(pool)["row 5"] == "a repeat of row 4, but labelled 'b' and not 'a'"
    assert "disagree on 2 of the items" in pool.notes[0]


def test_a_preview_offers_ids_and_counts_labels():
    rows = range(600)
    frame = pd.DataFrame(
        {
            "amount": rows,
            "sku": [f"AB-{n}" for n in rows],
            "customer_id": [n // 2 for n in rows],
            "ticketId": rows,
            "text": [f"Ticket {n}" for n in rows],
            "label": [None if n % 3 else "late" for n in rows],
        }
    )
    shown = preview(frame, ReadOptions())
    assert (shown.id_offers, shown.id_column) == (["ticketId", "sku"], None)
    assert shown.labelled == {"label": 200}
    assert (len(shown.sample_texts), shown.sample_texts[-1]) == (200, "Ticket 599")


def test_batches_share_one_schema_though_the_records_change(tmp_path):
    records = [{"text": "same", "n": 1, "code": 5}] * 10_000
    records += [{"text": "", "n": 0.5, "code": "x", "late": True}]
    batches = batches_of(write(tmp_path / "a.jsonl", "\n".join(map(json.dumps, records))), tmp_path)
    first, *_, last = batches
    assert batches.total == sum(len(batch.contents) for batch in batches) == 10_001
    assert first.columns.to_pylist()[0] == {"text": "same", "n": 1, "code": 5, "late": None}
    assert (last.columns.to_pylist(), last.reasons) == (records[-1:], {0: "empty"})
    assert first.columns.schema == last.columns.schema == batches.schema


def test_a_later_file_is_read_by_the_same_columns(tmp_path):
    frame = pd.DataFrame({"subject": ["Late"], "body": ["By a week"], "reply": ["We are sorry"]})
    assert next(iter(batches_of(frame, tmp_path, "subject", "reply"))).contents == [
        "Late\n\nWe are sorry"
    ]
    assert next(iter(batches_of(["Lost"], tmp_path, "subject", "reply"))).contents == ["Lost"]
    with pytest.raises(InputError, match="no column 'title'"):
        batches_of(frame, tmp_path, "title", "body")


def test_images_come_in_batches_with_their_folders(tmp_path):
    for name, content in {"a/1.png": picture(1), "a/2.png": b"", "b/1.png": picture(1)}.items():
        write(tmp_path / name, content)
    (batch,) = batches_of(tmp_path, tmp_path)
    assert batch.columns == read(tmp_path).columns
    assert batch.columns["folder"].to_pylist() == ["a", "a", "b"]
    assert batch.contents == [str(tmp_path / "a/1.png"), None, str(tmp_path / "b/1.png")]
    assert list(read(tmp_path).item_of_row) == [0, -1, 0]


def test_batches_tell_what_is_no_row(tmp_path):
    table = write(tmp_path / "a.csv", "id,text\n1,Fine\n2,Poor\nTotal,2\n")
    assert "line 4 (a row of totals)" in batches_of(table, tmp_path).notes[-1]
    write(tmp_path / "a.png", picture(1))
    assert "a.csv (not a JPEG" in batches_of(tmp_path, tmp_path).notes[-1]
