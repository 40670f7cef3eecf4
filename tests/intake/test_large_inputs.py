"""Inputs at and past the limits, each read in a process that may take 3 GB."""

import subprocess
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest
from PIL import Image

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")]

_CAPPED = """
import re, resource, sys
from pathlib import Path
resource.setrlimit(resource.RLIMIT_DATA, (3 * 10**9, 3 * 10**9))
from annotate_app.errors import InputError
from annotate_app.intake.batches import read_batches
from annotate_app.intake.images.opening import open_image
from annotate_app.intake.pool import ReadOptions
from annotate_app.intake.sources import read_pool
path = Path(sys.argv[1])
source = path, ReadOptions(), path.with_name("unpacked")
try:
    print(eval(sys.argv[2]))
except InputError as error:
    print(error)
print(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1])
"""


def capped(path, call="len(read_pool(*source).items)"):
    """What the call gave or why it was refused, and the peak in MB. Deletes the large file."""
    command = [sys.executable, "-c", _CAPPED, path, call]
    result, peak = subprocess.check_output(command, text=True).splitlines()
    path.unlink()
    print(path.name, result, int(peak) // 1000, "MB")
    return result, int(peak) / 1000


@pytest.mark.parametrize("name", ["a.txt", "a.csv", "a.json"])
def test_one_enormous_line_is_refused_unread(tmp_path, name):
    with (tmp_path / name).open("w") as file:
        file.writelines("word " * 200_000 for _ in range(600))
    message, peak = capped(tmp_path / name)
    assert "limit" in message and peak < 500


def test_too_many_files_in_a_zip_are_refused_unlisted(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.png", b"")
        archive.filelist *= 2_000_001  # as many entries in its directory, and far quicker to write
    message, peak = capped(tmp_path / "a.zip")
    assert "holds 2,000,001 files" in message and peak < 300


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "I;16"])
def test_the_largest_image_is_shown_with_one_copy(tmp_path, mode):
    Image.new(mode, (12_000, 12_000)).save(tmp_path / "a.png", compress_level=1)
    size, peak = capped(tmp_path / "a.png", "open_image(path, at_least=800).size")
    assert size == "(800, 800)" and peak < 900


@pytest.mark.parametrize("corner", ["CU1000000", "XFD1048576"])
def test_a_stray_cell_far_down_a_sheet_is_named(tmp_path, corner):
    book = openpyxl.Workbook()
    for row in ["text", *(f"Item {at}" for at in range(300))]:
        book.active.append([row])
    book.active[corner] = "stray"
    book.save(tmp_path / "a.xlsx")
    message, peak = capped(tmp_path / "a.xlsx")
    assert f"row {corner[-7:]}" in message and peak < 500


@pytest.mark.parametrize("name", ["a.csv", "a.jsonl", "a.parquet"])
def test_batches_take_no_more_memory_for_more_rows(tmp_path, name):
    peaks, path = [], tmp_path / name
    for rows in (100_000, 600_000):
        frame = pd.DataFrame({"id": range(rows), "text": [f"{n} " * 40 for n in range(rows)]})
        if name == "a.jsonl":
            frame.to_json(path, orient="records", lines=True)
        else:
            getattr(frame, f"to_{path.suffix[1:]}")(path, index=False)
        count, peak = capped(path, "sum(len(batch.contents) for batch in read_batches(*source))")
        assert int(count) == rows
        peaks.append(peak)
    assert peaks[1] < peaks[0] + 50  # the added texts have 140 MB
