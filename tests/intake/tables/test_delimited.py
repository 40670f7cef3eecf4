import codecs
import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from intake.reading import (
    HEADER,
    KNOWN,
    ROWS,
    as_csv,
    contents,
    read,
    reasons,
    refusal,
    rows_of,
    write,
)

CLEAN = as_csv([HEADER, *ROWS])
COMMAS = [[*row[:3], row[3].replace(".", ",")] for row in ROWS]
SAVINGS = {
    "clean": CLEAN,
    "no last line end": CLEAN.rstrip(),
    "decimal commas": as_csv([HEADER, *COMMAS], delimiter=";"),
    "quoted decimal commas": as_csv([HEADER, *COMMAS]),
    "title": "Reviews, spring 2024\n\n" + CLEAN,
    "padded title": "Reviews,,,\nBy Ana,,,\n,,,\n" + CLEAN,
    "empty rows": as_csv([[], HEADER, [], *ROWS[:2], [""] * 4, [" "], *ROWS[2:], [], []]),
    "header in capitals": as_csv([[" ID", "TEXT ", "Label", "DIFFICULTY"], *ROWS]),
    "other order": as_csv(row[::-1] for row in [HEADER, *ROWS]),
    "separator at the end": as_csv([*row, ""] for row in [HEADER, *ROWS]),
    "pandas index": as_csv([at or "", *row] for at, row in enumerate([HEADER, *ROWS])),
    "Excel's hint": "sep=;\n" + as_csv([HEADER, *ROWS], delimiter=";"),
    "two files joined": as_csv([HEADER, *ROWS[:2], HEADER, *ROWS[2:]]),
    "totals": CLEAN + "Total,,,10.75\n",
    "decomposed accents": CLEAN.replace("è", "e\u0300"),
    "labels respelt": CLEAN.replace(",good,1.5", ", good ,1.5"),
}

TEXTS = st.lists(
    st.text("ab ,;|\t\"'\n\\=é中😀07.", min_size=1).map(str.strip).filter(bool),
    min_size=1,
    max_size=8,
    unique=True,
)


@pytest.mark.parametrize("saving", SAVINGS)
def test_every_saving_gives_the_clean_pool(tmp_path, saving):
    assert rows_of(read(write(tmp_path / "a.csv", SAVINGS[saving]), **KNOWN)) == ROWS


@settings(max_examples=300)
@given(
    texts=TEXTS,
    header=st.sampled_from([["text"], ["id", "text"], ["text", "id"], ["id", "text", "label"]]),
    separator=st.sampled_from(",;\t|"),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_any_text_survives_any_dialect(
    tmp_path_factory, texts, header, separator, line_end, encoding, quoting
):
    records = [{"id": at, "text": text, "label": "x"} for at, text in enumerate(texts, 1)]
    rows = [header, *([record[name] for name in header] for record in records)]
    saved = as_csv(rows, delimiter=separator, quoting=quoting).replace("\n", line_end)
    # Lines with separators inside one cell may look like rows between two stray quotes.
    is_doubtful = any("\n" in text and separator in text for text in texts)
    path = write(tmp_path_factory.getbasetemp() / "any.csv", saved.encode(encoding))
    pool = read(path, separator=separator if is_doubtful else None)
    assert contents(pool) == texts
    assert list(pool.items["id"]) == [str(record["id"]) for record in records]


SENTENCES = [
    "Well, it was fine, I suppose.",
    "Cheap, cheerful, gone.",
    'A 5" nail, rusty',
    "1,000 fans",
]


@pytest.mark.parametrize("name", ["a.csv", "a.tsv", "a.txt"])
def test_sentences_with_commas_stay_whole(tmp_path, name):
    assert contents(read(write(tmp_path / name, "\n".join(SENTENCES)))) == SENTENCES


@pytest.mark.parametrize("header", ["text", "Reviews", "Customer comments"])
def test_one_column_may_have_a_header(tmp_path, header):
    path = write(tmp_path / "a.csv", "\n".join([header, *SENTENCES]))
    assert contents(read(path)) == SENTENCES


@pytest.mark.parametrize(
    "saved",
    [
        "Survey, May 2024\n\nid,Satz\n1,Sehr gut\n2,Nicht gut\n",
        "Satz,Klasse\nSehr gut,comment\nNicht gut,question\n",
    ],
)
def test_the_header_is_found_with_few_usual_names(tmp_path, saved):
    assert contents(read(write(tmp_path / "a.csv", saved))) == ["Sehr gut", "Nicht gut"]


def test_a_doubtful_header_is_mentioned(tmp_path):
    pool = read(write(tmp_path / "a.csv", "Superb\nNot for me.\n"))
    assert pool.notes == ("Line 1 is read as the header, not as an item.",)
    assert reasons(pool) == {"line 1": "read as the header"}


def test_plain_text_takes_every_line_literally(tmp_path):
    lines = ["text", '"Quoted" at the start', '"all quoted"', "a\tb", "NA"]
    pool = read(write(tmp_path / "a.txt", "\n\n".join(lines)))
    assert contents(pool) == lines
    assert list(pool.items["id"]) == ["1", "2", "3", "4", "5"]


def test_excels_unicode_text_is_a_table(tmp_path):
    saved = as_csv([HEADER, *ROWS], delimiter="\t", lineterminator="\r\n").encode("utf-16")
    assert rows_of(read(write(tmp_path / "a.txt", saved), **KNOWN)) == ROWS


def test_a_text_file_with_even_tabs_is_a_table_whatever_its_names(tmp_path):
    saved = "Nr\tOpinion\n1\tFine by me\n2\tNot for me\n"
    assert contents(read(write(tmp_path / "a.txt", saved))) == ["Fine by me", "Not for me"]


def test_a_separator_after_each_row_is_harmless(tmp_path):
    assert contents(read(write(tmp_path / "a.csv", "id,text\n1,Fine,\n2,Poor,\n"))) == [
        "Fine",
        "Poor",
    ]


def test_tabs_need_no_quoting(tmp_path):
    path = write(tmp_path / "a.tsv", 'sentence\tlabel\n"Oh" he said\t1\n" open\t0\nshut "\t1\n')
    assert contents(read(path)) == ['"Oh" he said', '" open', 'shut "']


def test_a_table_without_a_header_keeps_its_first_row(tmp_path):
    pool = read(write(tmp_path / "a.csv", "1,Fine by me,good\n2,Not for me,bad\n3,So so,bad\n"))
    assert contents(pool) == ["Fine by me", "Not for me", "So so"]


def test_what_is_not_data_is_listed(tmp_path):
    saved = "Spring reviews\nid,text\n1,Fine\nid,text\n2,\n3,Fine\n4,Poor\nTotal,4\n"
    pool = read(write(tmp_path / "a.csv", saved))
    assert contents(pool) == ["Fine", "Poor"]
    assert reasons(pool) == {
        "line 1": "above the header",
        "line 4": "the header again",
        "line 5": "empty",
        "line 6": "a repeat of line 3",
        "line 8": "a row of totals",
    }


def test_the_rest_of_a_broken_line_can_be_seen(tmp_path):
    pool = read(write(tmp_path / "a.csv", "id,text\n1,Begins here\nand ends here\n2,Fine\n"))
    assert pool.left_out.to_numpy().tolist() == [["line 3", "and ends here", "empty"]]


@pytest.mark.parametrize(
    ("name", "texts"),
    [
        ("a.txt", ["Title, then text", "Good, mostly"]),
        ("a.csv", [*SENTENCES, "Not for me.", "Review", "Fine by me."]),
    ],
)
def test_a_column_name_among_sentences_is_no_header(tmp_path, name, texts):
    assert contents(read(write(tmp_path / name, "\n".join(texts)))) == texts


@pytest.mark.parametrize(
    ("saved", "line", "cause"),
    [
        ('id,text\n1,fine\n2,"never closed\n3,fine too\n', 3, "stray quote"),
        ('id,text\n1,"Oh" he said\n', 2, "stray quote"),
        ('id,text\n1,"opens\n2,fine\n3,closes"\n4,ok\n', 2, "stray quote"),
        ('id,text,y\n1,"well, no,a\n2,a 5",b\n', 2, "join the rows down to line 3"),
        ('text\nfine\n"never closed\nfine too\n', 3, "stray quote"),
        ('id,text\n1,"two\nlines"\n1,again\n', 4, "'1' is repeated from line 2"),
        ("id,text\n1,fine\n,no id\n", 3, "id is empty"),
        ("id,text\n1,fine\n2,well, no\n3,ok\n", 3, "3 cells, but the header has 2"),
        ("id,text\n1,well, no\n2,well, yes\n", 2, "3 cells, but the header has 2"),
        ("id,text,label\n1,fine,a\n2,slow, but fine,\n", 3, "4 cells, but the header has 3"),
        ("id,text,label\n1,fine,\n2,1,000 fans,\n", 3, "4 cells, but the header has 3"),
        ("```csv\ntext\nfine\n```\n", 1, "code fence"),
        ("text\ncafé\nnaïve\n".encode() + b"caf\xe9\n", 4, "not valid UTF-8"),
        (codecs.BOM_UTF8 + b"text\ncaf\xe9\n", 2, "not valid UTF-8"),
    ],
)
def test_a_broken_file_is_refused_with_cause_and_line(tmp_path, saved, line, cause):
    message = refusal(write(tmp_path / "a.csv", saved))
    assert message.startswith(f"a.csv, line {line}: ")
    assert cause in message


def test_the_separator_can_be_given(tmp_path):
    path = write(tmp_path / "a.csv", "id~text\n1~Fine, thanks\n")
    assert contents(read(path, separator="~")) == ["Fine, thanks"]
    assert "one character" in refusal(path, separator="~~")
