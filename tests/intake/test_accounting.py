"""Whatever the format, each record is used or is listed with a reason."""

import gzip
import json
from html import escape

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from intake.reading import contents, read, write, zipped

from annotate_app.intake.batches import read_batches
from annotate_app.intake.pool import ReadOptions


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
