"""Fetches a data set's files: checked, resumable, and from the first mirror that works."""

import hashlib
import time
from collections.abc import Iterable
from http import HTTPStatus
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from filelock import FileLock, Timeout

from annotate_app.errors import DownloadError, InputError, StorageError
from annotate_app.home import downloads_folder
from annotate_app.intake import limits
from annotate_app.intake.archives import unpack
from annotate_app.intake.known.catalogue import DatasetCard, Source
from annotate_app.progress import Progress, silent

if TYPE_CHECKING:
    from requests import Response

_BLOCK = 1 << 16
_TIMEOUT = (10, 30)  # seconds to connect, and to wait for more bytes
_SECONDS_BETWEEN_REPORTS = 0.1
_WRONG_SIZE = "the file does not have the size, and so not the checksum, that its card states"


class _MirrorError(Exception):
    """One address did not give the file; the next may."""


class _BrokenOffError(_MirrorError):
    """It gave a part, which is kept."""


def fetch_dataset(
    card: DatasetCard, progress: Progress = silent, sources: Iterable[Source] | None = None
) -> Path:
    """The folder with the card's files (or only `sources`), with archives unpacked in it."""
    folder = downloads_folder() / card.name
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / ".lock")
        _wait_for(lock, progress)
        try:
            for source in card.sources if sources is None else sources:
                _fetch(card, source, folder, progress)
        finally:
            lock.release()
    except OSError as error:
        raise StorageError(
            f"{card.title} cannot be saved in {folder}: {error.strerror or error}. Make room "
            "there, or set HARDBANK_HOME to another folder. The download goes on where it stopped."
        ) from error
    return folder


def _wait_for(lock: FileLock, progress: Progress) -> None:
    while True:
        try:
            lock.acquire(timeout=1)
            return
        except Timeout:
            progress("Waiting for another download of the same data", 0, 1)


def _fetch(card: DatasetCard, source: Source, folder: Path, progress: Progress) -> None:
    target = folder / source.file
    unpacked = folder / f".{source.file}.unpacked"
    if source.unpack and unpacked.exists() and unpacked.read_text("ascii") == (source.sha256 or ""):
        return
    if not target.is_file() or _fault(target, source):
        _download(card, source, target, progress)
    if source.unpack:
        try:
            unpack(target, folder, progress)
        except InputError:
            target.unlink()  # or the next try would meet the same broken file
            raise
        unpacked.write_text(source.sha256 or "", "ascii")
        target.unlink()  # it would double the room that the data set takes


def _download(card: DatasetCard, source: Source, target: Path, progress: Progress) -> None:
    part = target.with_name(f".{target.name}.part")
    failures = []
    for url in source.urls:
        try:
            _complete(url, source, part, progress)
        except _MirrorError as error:
            failures.append(f"{urlsplit(url).netloc}: {error}")
        else:
            part.replace(target)
            return
    raise DownloadError(
        f"The download of {source.file} for {card.title} failed ({'; '.join(failures)}). "
        "Try again, and it goes on where it stopped. Or choose a folder that already holds the "
        "data set, or start with the demo, which downloads no data."
    )


def _complete(url: str, source: Source, part: Path, progress: Progress) -> None:
    """Leaves the whole, checked file in `part`."""
    if not source.sha256:
        part.unlink(missing_ok=True)  # nothing could show that old and new bytes belong together
    restarted = False
    while True:
        before = _size(part)
        try:
            _receive(url, source, part, progress)
        except _BrokenOffError:
            if source.sha256 and _size(part) > before:
                continue  # each try gets further
            raise
        progress(f"Checking {source.file}", 0, 1)
        if not (fault := _fault(part, source)):
            return
        part.unlink()
        if not before or restarted:
            raise _MirrorError(fault)
        restarted = True  # the earlier bytes may be to blame


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _receive(url: str, source: Source, part: Path, progress: Progress) -> None:
    import requests  # slow to load, and most projects download nothing

    have = _size(part)
    if have and have == source.bytes:
        return
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={have}-"} if have else {})
    try:
        with requests.get(url, headers=headers, stream=True, timeout=_TIMEOUT) as response:
            if have and response.status_code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
                return
            if not response.ok:
                raise _MirrorError(f"it answered {response.status_code} {response.reason}")
            resumes = response.status_code == HTTPStatus.PARTIAL_CONTENT
            _save(response, source, part, have if resumes else 0, progress)
    except requests.Timeout as error:
        raise _BrokenOffError("no answer in time") from error
    except requests.RequestException as error:
        raise _BrokenOffError("the connection failed or broke off") from error


def _save(response: "Response", source: Source, part: Path, have: int, progress: Progress) -> None:
    length = response.headers.get("Content-Length", "")
    is_stated = length.isdecimal() and "Content-Encoding" not in response.headers
    total = have + int(length) if is_stated else source.bytes or 0
    if total != (source.bytes or total):  # such as a hotel's login page: it must not replace `part`
        raise _MirrorError(_WRONG_SIZE)
    shown_at = 0.0
    with part.open("ab" if have else "wb") as file:
        for block in response.iter_content(_BLOCK):
            have += file.write(block)
            if have > (source.bytes or limits.MAX_UNPACKED_BYTES):
                return  # the check of its size refuses it
            if have == total or time.monotonic() > shown_at + _SECONDS_BETWEEN_REPORTS:
                progress(f"Downloading {source.file}", have, max(total, have))
                shown_at = time.monotonic()


def _fault(path: Path, source: Source) -> str | None:
    size = path.stat().st_size
    if size > limits.MAX_UNPACKED_BYTES or size != (source.bytes or size):
        return _WRONG_SIZE
    if source.sha256:
        with path.open("rb") as file:
            if hashlib.file_digest(file, "sha256").hexdigest() != source.sha256.lower():
                return "the file does not have the checksum that its card states"
    return None
