import json
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from intake.reading import (
    HEADER,
    KNOWN,
    ROWS,
    contents,
    read,
    reasons,
    refusal,
    rows_of,
    write,
    zipped,
)

from annotate_app.errors import InputError
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.sources import preview
from annotate_app.intake.tables.formats import read_table

FRAME = pd.DataFrame(ROWS, columns=HEADER).assign(difficulty=[1.5, 2, 3.25, 4, None])
WRITERS = {
    "a.xlsx": lambda path: FRAME.to_excel(path, index=False),
    "offset.xlsx": lambda path: FRAME.to_excel(path, startrow=3, startcol=2),
    "a.parquet": lambda path: FRAME.assign(vector=[[1.0, 2.0]] * 5).to_parquet(path),
    "categories.parquet": lambda path: FRAME.astype({"label": "category"}).to_parquet(path),
    "a.jsonl": lambda path: FRAME.to_json(path, orient="records", lines=True),
    "lines.json": lambda path: FRAME.to_json(path, orient="records", lines=True),
    "array.jsonl": lambda path: FRAME.to_json(path, orient="records", indent=2),
    "columns.json": lambda path: FRAME.to_json(path),
    "index.json": lambda path: FRAME.to_json(path, orient="index"),
    "split.json": lambda path: FRAME.to_json(path, orient="split"),
    "table.json": lambda path: FRAME.to_json(path, orient="table"),
    "lists.json": lambda path: write(path, json.dumps(FRAME.to_dict("list"))),
    "rows.json": lambda path: write(path, json.dumps([HEADER, *ROWS])),
    "a.csv.gz": lambda path: FRAME.to_csv(path),
    "a.jsonl.gz": lambda path: FRAME.to_json(path, orient="records", lines=True),
    "a.csv.zip": lambda path: FRAME.to_csv(path),
    "a.csv.tar.gz": lambda path: FRAME.to_csv(path),
    "really-json.txt": lambda path: FRAME.to_json(path, orient="records", lines=True),
    "by-id.json": lambda path: FRAME.set_index("id").to_json(path),
    "rows.jsonl": lambda path: write(path, "\n".join(map(json.dumps, [HEADER, *ROWS]))),
    "UPPER.CSV": lambda path: FRAME.to_csv(path),
    "really-csv.xls": lambda path: FRAME.to_csv(path),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_pool(tmp_path, name):
    WRITERS[name](tmp_path / name)
    assert rows_of(read(tmp_path / name, **KNOWN)) == ROWS


@pytest.mark.parametrize(
    "document",
    [
        ["Fine by me", "Not for me"],
        {"reviews": ["Fine by me", "Not for me"]},
        {"a1": "Fine by me", "a2": "Not for me"},
        {"Opinion": {"x": "Fine by me", "y": "Not for me"}},
        {"version": 2, "items": [{"text": "Fine by me"}, {"Text": "Not for me"}]},
        [{"post": {"body": "Fine by me"}, "stars": 4}, {"post": {"body": "Not for me"}}],
        [{"data": {"text": "Fine by me"}, "tag": 1}, {"data": {"text": "Not for me"}, "tag": 2}],
    ],
)
def test_json_in_other_shapes(tmp_path, document):
    pool = read(write(tmp_path / "a.json", json.dumps(document)))
    assert contents(pool) == ["Fine by me", "Not for me"]


def test_half_a_surrogate_pair_does_not_crash(tmp_path):
    path = write(tmp_path / "a.jsonl", '{"text": "cut \\ud83d"}\n{"text": "\\ud83d\\ude00"}\n')
    assert contents(read(path)) == ["cut \ufffd", "😀"]


@pytest.mark.parametrize(
    ("name", "saved", "expected"),
    [
        ("a.jsonl", '{"text": "a"}\n\n{"text": "b"\n', "line 3: this is not valid JSON"),
        ("a.json", '[\n{"text": "a"},\n{text: "b"}]', "line 3: this is not valid JSON"),
        ("a.json", "[]", "no items"),
        ("a.json", "[" * 100_000, "cannot be read"),
        ("a.csv", "", "is empty"),
        ("a.csv", "id,text\n", "no items"),
        ("a.csv", bytes(range(256)) * 8, "not a text file"),
        ("a.xlsx", b"PK\x03\x04 cut off", "damaged"),
        ("a.parquet", b"PAR1\x15 cut off", "damaged"),
        ("a.pdf", b"%PDF-1.7", "is a document"),
        ("a.json", '{"train": [{"text": "a"}], "test": [{"text": "b"}]}', "'train', 'test'"),
        ("a.json", '{"good": ["a", "b"], "bad": ["c"]}', "several lists"),
        ("a.json", '{"a": {"text": "x"}, "a": {"text": "y"}}', "the key 'a' twice"),
        ("a.json", '{"images": [{"id": 1}], "annotations": []}', "COCO"),
        ("a.txt", "Provider: a library\n\nTY  - JOUR\nTI  - On kettles\nER  - \n", "RIS"),
        ("a.txt", "@article{key,\n  title = {On kettles}\n}", "BibTeX"),
        ("a.xls", "\ufeff<table><tr><td>text".encode("utf-16-le"), "HTML"),
        ("a.xls", '<?xml version="1.0"?>\n<Workbook>', "is XML"),
        ("a.txt", "__label__good Fine by me\n", "fastText"),
        ("a.txt", "https://example.org/a\nhttps://example.org/b\n", "lists addresses"),
        ("a.txt", "cats/1.jpg\ncats/2.jpg\n", "names images"),
        ("a.csv.gz", b"\x1f\x8b\x08 cut off", "damaged"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_an_unusable_file_is_refused_by_name(tmp_path, name, saved, expected):
    message = refusal(write(tmp_path / name, saved))
    assert message.startswith(name) and expected in message


JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text("a0 ", max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(
                ["text", "id", "data", "annotations", "result", "value", "choices", "0"]
            ),
            inner,
            max_size=3,
        )
    ),
)


@settings(max_examples=200)
@given(
    st.tuples(st.just("a.json"), JSON.map(json.dumps))
    | st.tuples(st.sampled_from(["a.csv", "a.txt"]), st.text('id,text;\t"\n\0 1') | st.binary())
)
def test_any_file_gives_sound_items_or_a_clear_refusal(tmp_path_factory, file):
    name, saved = file
    try:
        items = read(write(tmp_path_factory.getbasetemp() / name, saved)).items
    except InputError as error:
        assert name in str(error)
    else:
        assert items["id"].is_unique and items["content"].is_unique and all(items["content"])


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Made by the survey team"])
    for title, text in (("Spring", "Fine by me"), ("Autumn", "Not for me")):
        sheet = book.create_sheet(title)
        sheet.append(["id", "text"])
        sheet.append([7, text])
        sheet["A2"].number_format = "000"
    book.save(tmp_path / "a.xlsx")
    return tmp_path / "a.xlsx"


def test_a_cover_sheet_is_passed_over_and_ids_are_as_excel_shows_them(workbook):
    pool = read(workbook)
    assert rows_of(pool) == [["007", "Fine by me", None, ""]]
    assert pool.notes == ("Of 3 sheets, only 'Spring' was read.",)
    assert set(reasons(pool)) == {"sheet 'Sheet'", "sheet 'Autumn'"}
    assert preview(workbook, ReadOptions()).sheets == ["Spring", "Sheet", "Autumn"]


def test_a_sheet_can_be_chosen(workbook):
    assert contents(read(workbook, sheet="autumn")) == ["Not for me"]
    assert "Spring, Autumn" in refusal(workbook, sheet="Winter")


def test_one_of_several_lists_can_be_chosen(tmp_path):
    path = write(tmp_path / "a.json", '{"train": [{"text": "a"}], "test": [{"text": "b"}]}')
    pool = read(path, sheet="test")
    assert (contents(pool), reasons(pool)) == (["b"], {"list 'train'": "another list"})


@pytest.mark.parametrize("number_format", ["General", "000"])
def test_long_ids_errors_and_gaps_in_a_workbook(tmp_path, number_format):
    book = openpyxl.Workbook()
    for row in (HEADER[:3], [1.23456789012345e18, "Fine", "#N/A"], [], [100, "Poor", "bad"]):
        book.active.append(row)
    book.active["A4"].number_format = number_format
    book.save(tmp_path / "a.xlsx")
    pool = read(tmp_path / "a.xlsx", label_column="label")
    assert rows_of(pool) == [["1234567890123450000", "Fine", None, ""], ["100", "Poor", "bad", ""]]
    assert list(pool.item_of_row) == [0, -1, 1]


def test_a_workbook_without_its_styles(tmp_path):
    FRAME.assign(day=pd.Timestamp("2024-05-01")).to_excel(tmp_path / "a.xlsx", index=False)
    with zipfile.ZipFile(tmp_path / "a.xlsx") as whole:
        parts = {name: whole.read(name) for name in whole.namelist() if "styles" not in name}
    assert rows_of(read(zipped(tmp_path / "b.xlsx", parts), **KNOWN)) == ROWS


@pytest.mark.parametrize("last", ["", 'office:value-type="float" office:value="1"'])
def test_an_ods_sheet_may_be_vast_only_where_it_is_empty(tmp_path, last):
    text = '<table:table-cell office:value-type="string"><text:p>Fine by me</text:p>'
    sheet = (
        f'<table:table table:name="A"><table:table-row>{text}</table:table-cell></table:table-row>'
        '<table:table-row table:number-rows-repeated="999000">'
        f'<table:table-cell table:number-columns-repeated="99" {last}/>'
        "</table:table-row></table:table>"
    )
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": sheet,
    }
    path = zipped(tmp_path / "a.ods", members)
    assert "30,000,000 cells" in refusal(path) if last else contents(read(path)) == ["Fine by me"]


def test_a_real_workbook_of_the_old_format(real_data, tmp_path):
    with zipfile.ZipFile(real_data / "jester" / "jester_dataset_1_1.zip") as archive:
        archive.extractall(tmp_path)
    table = read_table(next(tmp_path.glob("*.xls")), ReadOptions())
    assert (len(table), len(table.columns)) == (24_983, 101)
    assert (table.floats("column 1") == 100).sum() == 7_200
