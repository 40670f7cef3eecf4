"""Whatever the format, each record is used or is listed with a reason."""

import gzip
import json
from html import escape

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from intake.reading import as_csv, contents, read, refusal, write, zipped

from annotate_app.errors import InputError
from annotate_app.intake.batches import read_batches
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.tables.formats import read_table


def as_ods(frame, path):
    def row(cells):
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        return (
            f"<table:table-row>{''.join(cell.format(escape(c)) for c in cells)}</table:table-row>"
        )

    rows = "".join(map(row, [frame.columns, *frame.fillna("").to_numpy()]))
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<table:table table:name="A">{rows}</table:table>',
    }
    zipped(path, members)


def as_text_files(frame, path):
    zipped(path, {f"{row.id}.txt": row.text for row in frame.fillna("").itertuples()})


WRITERS = {
    "a.csv": lambda frame, path: frame.to_csv(path, index=False),
    "a.tsv": lambda frame, path: frame.to_csv(path, index=False, sep="\t"),
    "a.txt": lambda frame, path: frame.to_csv(path, index=False, sep="\t", encoding="utf-16"),
    "a.csv.gz": lambda frame, path: write(path, gzip.compress(frame.to_csv().encode())),
    "a.zip": lambda frame, path: zipped(path, {"in/a.csv": frame.to_csv()}),
    "texts.zip": as_text_files,
    "a.xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "a.ods": as_ods,
    "a.parquet": lambda frame, path: frame.to_parquet(path),
    "a.jsonl": lambda frame, path: frame.to_json(path, orient="records", lines=True),
    "lists.json": lambda frame, path: write(path, json.dumps(frame.to_dict("list"))),
    **{
        f"{shape}.json": lambda frame, path, shape=shape: frame.to_json(path, orient=shape)
        for shape in ("records", "columns", "index", "split", "table")
    },
}
TEXTS = st.sampled_from([None, "", " ", "NA", "007", "Again", " Again "]) | st.text(
    "ab ;|\"'\né中😀0.<", min_size=1, max_size=12
)


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=15)
@given(texts=st.lists(TEXTS, min_size=1, max_size=8))
def test_every_row_has_its_item_or_its_reason(tmp_path_factory, name, texts):
    texts = ["The first item", *texts]
    frame = pd.DataFrame({"id": [f"r{at}" for at in range(len(texts))], "text": texts})
    WRITERS[name](frame, path := tmp_path_factory.mktemp("rows") / name)
    shown = [(text or "").strip() or None for text in texts]

    pool = read(path)
    assert [contents(pool)[item] if item >= 0 else None for item in pool.item_of_row] == shown
    assert contents(pool) == list(dict.fromkeys(filter(None, shown)))
    assert pool.row_reasons == {row: "empty" for row, text in enumerate(shown) if not text}
    assert len(pool.items) + len(pool.left_out) == len(pool.columns) == len(texts)
    kept = pool.columns["text"].to_pylist()
    assert [text for text, item in zip(kept, shown, strict=True) if item] == [
        text for text, item in zip(texts, shown, strict=True) if item
    ]
    batches = read_batches(path, ReadOptions(), path.with_name("again"))
    assert [text for batch in batches for text in batch.contents] == shown


KEYS = st.sampled_from(["data", "items", "train", "good", "meta", "id", "text", "Remark"])
# Ellipsis stands for a value of its own, which the test fills in and then looks for.
RECORDS = st.lists(st.dictionaries(KEYS, st.just(...), min_size=1), min_size=1, max_size=3)
DOCUMENTS = st.recursive(
    st.just(...) | st.lists(st.just(...), min_size=1, max_size=3) | RECORDS,
    lambda inner: st.dictionaries(KEYS, inner, min_size=1, max_size=3),
    max_leaves=5,
)


def filled(shape, places, path=()):
    """Adds to `places` each value's path of keys."""
    if isinstance(shape, dict):
        return {key: filled(inner, places, (*path, key)) for key, inner in shape.items()}
    if isinstance(shape, list):
        return [filled(inner, places, path) for inner in shape]
    places[value := f"This is value {len(places)}."] = ".".join(path)
    return value


@settings(max_examples=300)
@given(DOCUMENTS)
def test_each_value_of_a_document_is_in_a_cell_or_under_a_key_that_is_listed(
    tmp_path_factory, shape
):
    document = filled(shape, places := {})
    path = write(tmp_path_factory.getbasetemp() / "any.json", json.dumps(document))
    try:
        table = read_table(path, ReadOptions())
    except InputError as error:
        assert "several lists" in str(error)
        return
    cells = str([table.texts(column) for column in table.columns])
    listed = tuple(entry.place.split("'")[1] for entry in table.left_out)
    assert [
        v for v, place in places.items() if v not in cells and not place.startswith(listed)
    ] == []


SENTENCES = ["The lid came off", "It boils in a minute", "Rather loud at night", "Worth its price"]
AS_RECORDS = [{"Remark": text} for text in SENTENCES]


@given(
    table=st.sampled_from([SENTENCES, AS_RECORDS, dict(zip("wxyz", AS_RECORDS, strict=True))]),
    wrappers=st.lists(st.sampled_from([{}, {"ok": True}, {"page": {"next": 2}}]), max_size=3),
    key=st.sampled_from(["result", "data"]),
)
def test_the_items_are_found_however_deep_they_are_wrapped(tmp_path_factory, table, wrappers, key):
    for beside in wrappers:
        table = beside | {key: table}
    pool = read(write(tmp_path_factory.getbasetemp() / "deep.json", json.dumps(table)))
    assert contents(pool) == SENTENCES
    assert len(pool.left_out) == sum(map(len, wrappers))


def test_texts_by_class_are_not_taken_for_columns(tmp_path):
    path = write(tmp_path / "a.json", json.dumps({"good": SENTENCES[:2], "bad": SENTENCES[2:]}))
    assert "several lists: 'good', 'bad'" in refusal(path)
    assert contents(read(path, text_column="bad")) == SENTENCES[2:]


def test_a_key_that_a_line_has_twice_is_refused(tmp_path):
    path = write(tmp_path / "a.jsonl", '{"text": "a"}\n{"text": "b", "text": "c"}\n')
    assert "line 2, has the key 'text' twice" in refusal(path)


@given(
    columns=st.permutations(["id", "text", "label"]),
    row=st.integers(0, 3),
    breaks=st.integers(1, 2),
)
def test_a_bare_line_break_is_refused_or_told(tmp_path_factory, columns, row, breaks):
    rows = [{"id": f"r{n}", "text": text, "label": "good"} for n, text in enumerate(SENTENCES)]
    rows[row]["text"] = rows[row]["text"].replace(" ", "\n", breaks)
    lines = [columns, *([cells[name] for name in columns] for cells in rows)]
    path = write(tmp_path_factory.getbasetemp() / "cut.csv", "\n".join(map(",".join, lines)))
    try:
        told = " ".join(read_table(path, ReadOptions()).notes)
    except InputError as error:
        told = str(error)
    assert "line break" in told


def test_rows_that_omit_their_empty_cells_are_read(tmp_path):
    rows = "text,label,gold\nOne,good\nTwo,bad\nThree,good,bad\nFour,bad,good\n"
    assert contents(read(write(tmp_path / "a.csv", rows))) == ["One", "Two", "Three", "Four"]


@given(st.permutations(["question", "praise", "praise", "praise"]), st.booleans())
def test_a_class_with_a_columns_name_makes_no_header(tmp_path_factory, labels, label_first):
    rows = [pair[:: -1 if label_first else 1] for pair in zip(SENTENCES, labels, strict=True)]
    assert (
        contents(read(write(tmp_path_factory.getbasetemp() / "a.csv", as_csv(rows)))) == SENTENCES
    )


@pytest.mark.parametrize(
    "more",
    [
        [["Start Date", "Finished", "Any remarks?"]],
        [["Begun", "Done", "Any remarks?"], ['{"ImportId":"a"}'] * 3],
        [["", "Response", "Open-Ended Response"]],
    ],
)
def test_a_surveys_further_header_rows_are_listed(tmp_path, more):
    rows = [["StartDate", "Finished", "Q1"], *more, *(["2024-05-01", "1", t] for t in SENTENCES)]
    pool = read(write(tmp_path / "a.csv", as_csv(rows)))
    assert contents(pool) == SENTENCES
    assert list(pool.left_out["reason"]) == ["part of the header"] * len(more)


def test_a_title_is_the_text_only_if_no_column_has_much_more():
    frame = pd.DataFrame({"Title": SENTENCES, "Source": ["a b", "c d", "e f", "g h"]})
    assert read(frame).text_columns == ("Title",)
    assert read(frame.assign(Excerpt=[text * 5 for text in SENTENCES])).text_columns == ("Excerpt",)


def test_texts_that_lie_in_lists_within_the_records_are_pointed_out(tmp_path):
    groups = [{"name": name, "reviews": SENTENCES, "tags": ["a", "b"]} for name in ("Pots", "Pans")]
    notes = read(write(tmp_path / "a.json", json.dumps(groups))).notes
    assert [note[:22] for note in notes if "lists" in note] == ["The lists in 'reviews'"]
