"""Names the files that are no table, which would otherwise be read as one item a line."""

import re

from annotate_app.errors import InputError

_AS_TABLE = "Export its items as CSV, Excel or JSON Lines."
_KINDS = {  # by how the file starts
    r"%PDF-|\{\\rtf": "a document. Save its items as CSV or plain text.",
    r"(?is)(?><!--.*?-->\s*)*<(!doctype html|html|head|body|table|meta|style)\b|MIME-Version:": (
        "a web page (HTML), whatever its name. Open it in a spreadsheet, and save it as CSV."
    ),
    r"<\?xml": f"XML. {_AS_TABLE}",
    r"(.*\n){0,8}?TY  - ": f"a list of references in RIS format. {_AS_TABLE}",
    r"PMID- \d|%0 \w|FN .*\s+VR 1|(?:%.*+\s++)*+@\w+\s*\{.*,\s+\w+\s*=": (
        f"a list of references (PubMed, EndNote, Web of Science or BibTeX). {_AS_TABLE}"
    ),
    r"__label__": "in fastText's format. Put the labels and the texts in two columns.",
    r"(?i)(?:%.*+\s++)*+@relation\s": f"in Weka's ARFF format. {_AS_TABLE}",
    r"-DOCSTART-|# (newdoc|sent_id|global.columns)": f"in CoNLL format, a word a line. {_AS_TABLE}",
    r"WEBVTT|\d+\s+[\d:,]+ --> ": f"a file of subtitles. {_AS_TABLE}",
    r"From \S+ +\w{3} \w{3} +\d+ \d\d:|(Return-Path|Delivered-To): ": f"e-mail. {_AS_TABLE}",
    r"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with `git lfs pull`.",
    r"SQLite format 3|ARROW1|\x93NUMPY|\$FL2|<stata_dta>|\x89HDF": (
        f"a database or a program's own data file. {_AS_TABLE}"
    ),
    r"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\(\xb5/\xfd": "compressed. Unpack it first.",
}


def refuse_other_kinds(name: str, start: bytes) -> None:
    encoding = "utf-16" if start[:2] in (b"\xff\xfe", b"\xfe\xff") else "latin-1"
    text = start.removeprefix(b"\xef\xbb\xbf").decode(encoding, "replace").lstrip()
    if text.startswith("```"):
        raise InputError(f"{name}, line 1: this is a code fence. Remove the lines with ```.")
    for pattern, kind in _KINDS.items():
        if re.match(pattern, text):
            raise InputError(f"{name} is {kind}")
