"""Unpacks zips and tars, within limits and never outside the folder that it is given."""

import lzma
import re
import shutil
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from annotate_app.errors import InputError, StorageError
from annotate_app.intake import limits
from annotate_app.intake.tables.decoding import checked_encoding, reads_as_western, sure_code_page
from annotate_app.progress import Progress, silent

_CLUTTER = frozenset({"__macosx", "thumbs.db", "desktop.ini"})
_UTF8_NAMES = 0x800
_ZIP_END = 2**16 + 100  # bytes: the closing records and the longest comment
_DAMAGE = (
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    RuntimeError,
    ValueError,
)


@dataclass(frozen=True)
class _Member:
    name: str
    size: int
    open: Callable[[], IO[bytes] | Any]


def is_hidden(name: str) -> bool:
    """For a file or folder that an operating system left behind."""
    return name.startswith(".") or name.lower() in _CLUTTER


def archive_names(archive: Path, encoding: str | None = None) -> list[str]:
    with _members(archive, encoding) as members:
        return [member.name for member in members]


def unpack(
    archive: Path,
    folder: Path,
    progress: Progress = silent,
    only: Collection[str] | None = None,
    encoding: str | None = None,
) -> list[str]:
    """Writes the plain files that are not hidden, and returns their relative paths."""
    with _members(archive, encoding) as members:
        wanted = [member for member in members if only is None or member.name in only]
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if (size := sum(member.size for member in wanted)) > shutil.disk_usage(folder).free:
                raise OSError(f"it needs {limits.in_words(size)}, and the disk has less")
            for done, member in enumerate(wanted, 1):
                _write(archive, member, folder.resolve())
                if done % 50 == 0 or done == len(wanted):
                    progress(f"Unpacking {archive.name}", done, len(wanted))
        except OSError as error:
            raise StorageError(
                f"{archive.name} cannot be unpacked into {folder}: {error}. "
                "Make room there, or unpack it yourself and choose the folder."
            ) from error
        return [member.name for member in wanted]


@contextmanager
def _members(archive: Path, encoding: str | None) -> Iterator[list[_Member]]:
    """The sizes can be trusted: neither library reads past the size that a member states."""
    try:
        with _open(archive) as opened:
            listed = (
                _in_zip(archive, opened, encoding)
                if isinstance(opened, zipfile.ZipFile)
                else _in_tar(opened)
            )
            members, size = {}, 0
            for name, member_size, opener in listed:
                path = _inside(archive, name)
                if not path.parts or any(map(is_hidden, path.parts)):
                    continue
                if str(path) in members:
                    raise InputError(f"{archive.name} holds {name!r} twice. Pack it again.")
                members[str(path)] = _Member(str(path), member_size, opener)
                size += member_size
            limits.check_unpacked_size(archive, size, len(members), limits.MAX_UNPACKED_BYTES)
            yield list(members.values())
    except (*_DAMAGE, OSError) as error:
        cause = "it is protected by a password" if "encrypted" in str(error) else error
        raise InputError(
            f"{archive.name} cannot be unpacked ({cause}). Pack it again as a plain zip, or "
            "unpack it yourself and choose the folder."
        ) from error


def _open(archive: Path) -> zipfile.ZipFile | tarfile.TarFile:
    if archive.suffix.lower() != ".zip":
        return tarfile.open(archive)
    # Listing millions of files takes a minute and gigabytes. A large zip's end has their count.
    with archive.open("rb") as file:
        file.seek(max(archive.stat().st_size - _ZIP_END, 0))
        if stated := re.search(rb"(?s)PK\x06\x06.{28}(.{8}).{16}PK\x06\x07", file.read()):
            limits.check_unpacked_size(archive, 0, int.from_bytes(stated[1], "little"), 0)
    return zipfile.ZipFile(archive)


def _in_zip(
    path: Path, archive: zipfile.ZipFile, encoding: str | None
) -> Iterator[tuple[str, int, Callable[[], Any]]]:
    names = {entry: _stated_name(entry) for entry in archive.infolist()}
    if unmarked := [name for name in names.values() if isinstance(name, bytes)]:
        encoding = checked_encoding(encoding) or _code_page(path, b"\n".join(unmarked[:2000]))
    for entry, stated in names.items():
        name = stated if isinstance(stated, str) else stated.decode(encoding or "")
        if not name.endswith(("/", "\\")) and not stat.S_ISLNK(entry.external_attr >> 16):
            yield name, entry.file_size, partial(archive.open, entry)


def _stated_name(entry: zipfile.ZipInfo) -> str | bytes:
    """Bytes, where Windows wrote the name in a code page that it does not tell."""
    if entry.flag_bits & _UTF8_NAMES:
        return entry.orig_filename
    name = entry.orig_filename.encode("cp437")
    checksum = zlib.crc32(name).to_bytes(4, "little")
    head, found, rest = entry.extra.partition(b"\x01" + checksum)
    if found and head[-4:-2] == b"up":  # the field in which 7-Zip and WinRAR add the Unicode name
        name = rest[: int.from_bytes(head[-2:], "little") - len(found)]
    try:
        return name.decode("utf-8")  # macOS writes UTF-8 and does not say so
    except UnicodeError:
        return name


def _code_page(archive: Path, names: bytes) -> str:
    if reads_as_western(names.decode("cp850")):
        return "cp850"
    if page := sure_code_page(names):
        return page
    raise InputError(
        f"The encoding of the names in {archive.name} is not clear. Set the `encoding` option "
        "(such as cp866, gbk, cp932 or cp949), or unpack it yourself and choose the folder."
    )


def _in_tar(archive: tarfile.TarFile) -> Iterator[tuple[str, int, Callable[[], Any]]]:
    for entry in archive:
        if entry.isfile():
            yield entry.name, entry.size, partial(archive.extractfile, entry)


def _inside(archive: Path, name: str) -> PurePosixPath:
    path = PurePosixPath(name.replace("\\", "/"))
    if path.is_absolute() or ".." in path.parts or re.match("[A-Za-z]:", name):
        raise _escape(archive, name)
    return path


def _escape(archive: Path, name: str) -> InputError:
    return InputError(
        f"{archive.name} holds {name!r}, which points outside its folder. "
        "Pack the files again with plain names."
    )


def _write(archive: Path, member: _Member, folder: Path) -> None:
    target = folder / member.name
    if not target.resolve().is_relative_to(folder):  # through a link, or a drive on Windows
        raise _escape(archive, member.name)
    target.parent.mkdir(parents=True, exist_ok=True)
    with member.open() as packed, target.open("wb") as unpacked:
        shutil.copyfileobj(packed, unpacked)
