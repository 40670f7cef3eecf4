"""Looks into an Excel file for what calamine would misread, and reads such a file with openpyxl.

calamine is many times faster. But it gives no number formats, takes a date before 1900 for a time
of day, and takes memory for every empty cell up to the last one.
"""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time
from functools import partial
from typing import IO, Any
from zipfile import ZipFile

_LONGEST_CELL = 1 << 20  # bytes
_STYLES = "xl/styles.xml"
_NEGATIVE = re.compile(rb' s="(\d+)"[^<>]*>(?:<f[^<]*(?:</f>)?)?<v>-')
_FORMULA_ALONE = re.compile(rb"<c ([^<>]*)><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>")


@dataclass
class Survey:
    extent: int = 0  # rows times columns, of the largest sheet
    needs_formats: bool = False  # it has ids such as 007, or dates before 1900
    unsaved_formulas: int = 0  # that no spreadsheet has computed yet


def survey(archive: ZipFile) -> Survey:
    """The extent is that of the cells' own addresses: the stated size may be wrong."""
    found = Survey()
    styles_of_negatives: set[int] = set()
    for sheet in filter(re.compile(r"xl/worksheets/[^/]+\.xml").fullmatch, archive.namelist()):
        height, width = 0, 26
        for block in _blocks(archive, sheet):
            height = max([height, *map(int, re.findall(rb'row r="(\d+)', block))])
            for letters in set(re.findall(rb' r="([A-Z]{2,3})\d', block)):
                width = max(width, sum((c - 64) * 26**at for at, c in enumerate(letters[::-1])))
            if b"<v>-" in block:
                styles_of_negatives.update(map(int, _NEGATIVE.findall(block)))
            if b"<f" in block:  # t="str" marks a result that is an empty text
                cells = _FORMULA_ALONE.findall(block)
                found.unsaved_formulas += sum(b't="str"' not in cell for cell in cells)
        found.extent = max(found.extent, height * width)
    if _STYLES in archive.namelist():
        styles = archive.read(_STYLES)
        found.needs_formats = bool(
            re.search(rb'Code="00+"', styles)
            or (styles_of_negatives and styles_of_negatives & _date_styles(styles))
        )
    return found


def _blocks(archive: ZipFile, sheet: str) -> Iterator[bytes]:
    """Blocks of the sheet's XML that cut no cell."""
    rest = b""
    with archive.open(sheet) as xml:
        for block in iter(partial(xml.read, 1 << 22), b""):
            cells, end, rest = (rest[-_LONGEST_CELL:] + block).rpartition(b"c>")
            yield cells + end


def _date_styles(styles: bytes) -> set[int]:
    from openpyxl.styles.stylesheet import Stylesheet
    from openpyxl.xml.functions import fromstring

    return set(Stylesheet.from_tree(fromstring(styles)).date_formats)


def open_streamed(file: IO[bytes]) -> Any:
    """openpyxl's workbook, with every text still escaped as in the file."""
    from openpyxl.cell.text import Text
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
    from openpyxl.xml.functions import iterparse

    class Reader(ExcelReader):
        def read_strings(self) -> None:
            """openpyxl's own undoes half of the escaping, so that _x0041_ is lost."""
            if (part := self.package.find(SHARED_STRINGS)) is not None:
                with self.archive.open(part.PartName[1:]) as xml:
                    for _, node in iterparse(xml):
                        if node.tag == f"{{{SHEET_MAIN_NS}}}si":
                            self.shared_strings.append(Text.from_tree(node).content)
                            node.clear()

    with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
        reader = Reader(file, read_only=True, data_only=True)
        reader.read()
    return reader.wb


def streamed_rows(sheet: Any) -> Iterator[list[Any]]:
    from openpyxl.utils.escape import unescape

    def shown(cell: Any) -> Any:
        if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
            return str(cell.value).zfill(len(cell.number_format))  # an id such as 007
        if isinstance(cell.value, str):
            return None if cell.data_type == "e" else unescape(cell.value)
        if isinstance(cell.value, datetime) and cell.value.time() == time():
            return cell.value.date()  # as calamine gives it
        return cell.value

    sheet.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    return ([shown(cell) for cell in row] for row in sheet.iter_rows())
