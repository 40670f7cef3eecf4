"""A cell comes back as it came, or the export says what became of it."""

import csv
import json
import re
from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from project.pools import CLASSES, vectors_for

from annotate_app import HardbankError, Project
from annotate_app.exchange.writers import write_blocks
from annotate_app.intake.tables.arrow import column_of, conformed, shared_schema, values_of
from annotate_app.spreadsheet import unguard_cell

ZONES = st.sampled_from([None, UTC, timezone(timedelta(hours=5, minutes=30))])
WORDS = st.text("ab =+-@'1,é\n", min_size=1, max_size=5)
SCALARS = [
    WORDS,
    st.booleans(),
    st.integers(-(10**25), 10**25) | st.integers(-9, 9),
    st.floats(allow_nan=False),
    st.decimals(-(10**20), 10**20, places=2) | st.decimals(-9, 9, places=1),
    st.dates(),
    st.datetimes(datetime(2, 1, 1), datetime(9998, 1, 1), timezones=ZONES),
    st.times(),
    st.timedeltas(timedelta(days=-9), timedelta(days=400)),
    st.binary(min_size=1, max_size=3),
]
CELLS = st.recursive(
    st.one_of(SCALARS),
    lambda inner: (
        st.lists(inner | st.none(), max_size=2)
        | st.dictionaries(st.sampled_from("ab"), inner | st.none(), max_size=2)
    ),
    max_leaves=3,
)
COLUMNS = st.one_of(st.lists(c | st.none(), min_size=1, max_size=4) for c in [CELLS, *SCALARS])


def typed(cell):
    """Equal only for the same value of the same type: 1 is not 1.0, nor True."""
    if isinstance(cell, list):
        return list(map(typed, cell))
    if isinstance(cell, dict):
        return [(key, typed(inner)) for key, inner in cell.items()], dict
    if isinstance(cell, datetime):
        return cell.isoformat(), datetime
    if isinstance(cell, timedelta):
        return cell, timedelta
    return str(cell), type(cell)


def project_of(folder, first, *later):
    """A source for each column of values."""
    done, project = 0, None
    for values in first, *later:
        texts = [f"Text {done + n}" for n in range(len(values))]
        is_arrow = isinstance(values, pa.Array)
        columns = {"text": texts, "value": values if is_arrow else pd.Series(values, dtype=object)}
        source, vectors = (pa.table if is_arrow else pd.DataFrame)(columns), vectors_for(len(texts))
        if project is None:
            project = Project.create(folder / "p", source, CLASSES, vectors=vectors)
        else:
            project.add_items(source, vectors=vectors)
        done += len(values)
    return project


def read_back(path):
    """The column `value`, as other programs read it."""
    if path.suffix == ".xlsx":
        header, *rows = openpyxl.load_workbook(path).active.values
        return [row[header.index("value")] for row in rows]
    if path.suffix == ".parquet":
        return pq.read_table(path)["value"].to_pylist()
    with path.open(encoding="utf-8-sig", newline="") as file:
        if path.suffix == ".csv":
            return [row["value"] for row in csv.DictReader(file)]
        return [json.loads(line, parse_constant=pytest.fail)["value"] for line in file]


def is_held(cell, found, suffix):
    """Whether the file has the cell, in the one way in which its format can."""
    if suffix == ".csv":
        if isinstance(cell, date | time):
            return found == cell.isoformat()
        return found == ("" if cell is None else str(cell)) and not isinstance(cell, list | dict)
    if isinstance(cell, list | dict) and type(found) is type(cell) and len(cell) == len(found):
        keys = range(len(cell)) if isinstance(cell, list) else cell
        return all(is_held(cell[key], found[key], suffix) for key in keys)
    if type(cell) is Decimal and type(found) in (int, float, Decimal):
        return Decimal(str(found)) == cell
    if suffix == ".xlsx" and type(cell) is date:
        return found == datetime.combine(cell, time())
    if suffix == ".xlsx" and type(cell) is float:
        return type(found) in (int, float) and float(found) == cell
    return isinstance(found, type(cell)) and found == cell


@settings(max_examples=300, deadline=None)
@given(st.lists(COLUMNS, min_size=1, max_size=3))
def test_joining_parts_changes_no_cell(parts):
    tables = [pa.table({"value": column_of(part)}) for part in parts]
    schema = shared_schema(table.schema for table in tables)
    whole = pa.concat_tables(conformed(table, schema) for table in tables)
    assert typed(values_of(whole["value"])) == typed([cell for part in parts for cell in part])


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".jsonl", ".parquet"])
@settings(max_examples=50, deadline=None)
@given(COLUMNS)
def test_a_file_holds_each_cell_or_the_notes_count_it(tmp_path_factory, suffix, cells):
    path = tmp_path_factory.getbasetemp() / f"cells{suffix}"
    table = pa.table({"row": range(len(cells)), "value": column_of(cells)})
    written = write_blocks([table[:1], table[1:]], path, guard_formulas=True)
    pairs = zip(cells, read_back(path), strict=True)
    changed = sum(not is_held(cell, found, suffix) for cell, found in pairs)
    assert sum(int(re.match(r"\d+", note)[0]) for note in written.notes) == changed


@settings(max_examples=10, deadline=None)
@given(st.lists(COLUMNS, min_size=2, max_size=3))
def test_later_sources_change_no_value_in_the_table(tmp_path_factory, columns):
    cells = [cell for column in columns for cell in column]
    found = project_of(tmp_path_factory.mktemp("p"), *columns).table()["value"]
    for cell, back, is_missing in zip(cells, found, found.isna(), strict=True):
        assert is_missing if cell is None else back == cell or back.date() == cell


def test_a_sources_numbers_are_floats_in_pandas_but_a_later_source_casts_none(tmp_path):
    assert project_of(tmp_path / "a", [2, 2.5]).table()["value"].dtype == float
    found = project_of(tmp_path / "b", [4_000_123_412], [0.5]).table()["value"]
    assert typed(found.tolist()) == typed([4_000_123_412, 0.5])


@pytest.mark.parametrize(
    ("column", "as_text"),
    [
        (pa.array(np.array(["12000-01-01"], "M8[D]")), "12000-01-01"),
        (pa.array([2**48], pa.timestamp("ms", "UTC")), "10889-08-02T05:31:50.656Z"),
        (pa.array([[2**48]], pa.list_(pa.timestamp("ms"))), '["10889-08-02T05:31:50.656"]'),
        (pa.array([1], pa.time64("ns")), "00:00:00.000000001"),
        (pa.array([1], pa.timestamp("ns")), "1970-01-01T00:00:00.000000001"),
        (pa.array([[2**60 + 1, None]]), f"[{2**60 + 1}, null]"),
        (pa.array([2**64 - 1], pa.uint64()), str(2**64 - 1)),
        (pa.array([Decimal(0)], pa.decimal128(12, 9)), "0.000000000"),
        (pa.array([["a"]], pa.large_list(pa.string_view())), '["a"]'),
        (pa.array([b"a"], pa.binary_view()), "61"),
        (pa.DictionaryArray.from_arrays([0], pa.array(["a"], pa.string_view())), "a"),
        (pa.array([[("a", 1)]], pa.map_(pa.string(), pa.int8())), '[["a", 1]]'),
        (pa.array([bytes(16)], pa.uuid()), "00000000-0000-0000-0000-000000000000"),
        (pa.array([0.5], pa.float16()), "0.5"),
        (pa.UnionArray.from_sparse(pa.array([0], pa.int8()), [pa.array([7])]), "7"),
        (pa.array(pd.period_range("2024-01", periods=1, freq="M").array), "2024-01"),
    ],
    ids=lambda value: str(getattr(value, "type", "")),
)
def test_arrows_rarer_types_alone_and_beside_text(tmp_path, column, as_text):
    for project in project_of(tmp_path / "a", column), project_of(tmp_path / "b", column, ["x"]):
        assert project.table()["value"].notna().all()
        for suffix in ".xlsx", ".jsonl", ".parquet", ".csv":
            project.export_table(path := tmp_path / f"out{suffix}")
        assert read_back(path)[0] == as_text


def test_whatever_offers_arrows_stream_is_a_source(tmp_path):
    table = pa.table({"text": pa.array(["One", "Two", "One"], pa.string_view()), "n": [1, 2, None]})
    project = Project.create(tmp_path / "p", table.to_reader(), CLASSES, vectors=vectors_for(3))
    assert project.add_items(pa.chunked_array([["Three"]]), vectors=vectors_for(1)) == 1
    assert project.table()["n"].tolist() == [1, 2, None, None]
    project.answer("ana", 1, "good", 1), project.answer("ana", 2, "bad", 2)
    predicted = project.predict(table.to_reader(), vectors=vectors_for(3))
    assert predicted["text"].tolist() == ["One", "Two", "One"]


def test_the_guard_spares_numbers_counts_the_rest_and_can_be_turned_off(tmp_path):
    numbers, formulas = ["+3", "-.5", "-1,200.50", "-1e-05", "-5%"], ["=1", "-1+1", "@a", "'+3"]
    project, path = project_of(tmp_path, numbers + formulas), tmp_path / "out.csv"
    written = project.export_table(path)
    assert read_back(path) == numbers + [f"'{text}" for text in formulas]
    assert list(map(unguard_cell, read_back(path))) == numbers + formulas
    assert (written, written.guarded) == (9, 4) and "4 cells of 'value'" in written.notes[0]
    assert project.export_table(path, guard_formulas=False).notes == ()
    assert read_back(path) == numbers + formulas


@pytest.mark.parametrize("id_format", ["0", "000"], ids=["calamine", "openpyxl"])
def test_a_workbook_comes_back_as_it_was(tmp_path, id_format):
    cells = [2, 2.5, "_x0041_", True, time(9, 30), timedelta(hours=30), datetime(2024, 5, 1, 9)]
    formats = {time: "hh:mm", timedelta: "[h]:mm", datetime: "yyyy-mm-dd hh:mm"}
    with xlsxwriter.Workbook(source := tmp_path / "in.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "text", "value"])
        for row, cell in enumerate(cells, 1):
            sheet.write_row(
                row, 0, [row, f"Text {row}"], book.add_format({"num_format": id_format})
            )
            sheet.write(row, 2, cell, book.add_format({"num_format": formats.get(type(cell), 0)}))
    project = Project.create(tmp_path / "p", source, CLASSES, vectors=vectors_for(len(cells)))
    assert typed(project.table()["value"].tolist()) == typed(cells)
    assert project.export_table(tmp_path / "out.xlsx").notes == ()


def test_a_workbooks_early_dates_and_unsaved_formulas(tmp_path):
    book = openpyxl.Workbook()
    for row in ["text", "value", "sum"], ["Old", date(1815, 6, 18), "=1+1"], ["New", date.max, -3]:
        book.active.append(row)
    book.save(source := tmp_path / "in.xlsx")
    project = Project.create(tmp_path / "p", source, CLASSES, vectors=vectors_for(2))
    assert project.table()["value"].tolist() == [date(1815, 6, 18), date.max]
    assert "1 of the formulas in in.xlsx have no saved value" in project.status().notes[0]


def test_a_label_studio_task_keeps_its_number_and_predictions(tmp_path):
    guess = [{"score": 0.7, "result": [{"value": {"choices": ["good"]}}]}]
    tasks = [{"id": 501, "data": {"text": "One"}, "predictions": guess}, {"data": {"text": "Two"}}]
    (source := tmp_path / "tasks.json").write_text(json.dumps(tasks))
    table = Project.create(tmp_path / "p", source, CLASSES, vectors=vectors_for(2)).table()
    assert table["task.id"].tolist() == [501, None] and table["task.predictions"][0] == guess


def test_a_header_too_long_for_excel_is_refused(tmp_path):
    with pytest.raises(HardbankError, match="The header has 40,000 characters"):
        write_blocks([pa.table({"x" * 40_000: [1]})], tmp_path / "out.xlsx", guard_formulas=True)
