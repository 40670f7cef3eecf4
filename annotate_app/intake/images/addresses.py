"""Finds the image files that a table names, by path or by Label Studio's address."""

import os
import re
import unicodedata
from base64 import urlsafe_b64decode
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from urllib.parse import unquote

from annotate_app.errors import InputError

_UPLOAD = re.compile(r"(?:^|/)upload/\d+/(?:[0-9a-f]{8}-)?([^/]+)$")
_LOCAL_FILE = re.compile(r"/data/local-files/?\?d=([^&]+)")
_STORED = re.compile(r"/storage-data/uploaded/?\?filepath=([^&]+)")
_CLOUD = re.compile(r"/(?:resolve|presign)/?\?fileuri=([^&]+)")
_SAMPLE = 200


def image_name(address: str) -> str:
    """The path that an image had before Label Studio or a web server gave it an address."""
    if stored := _STORED.search(address):
        address = unquote(stored[1])
    elif linked := _CLOUD.search(address):
        with suppress(ValueError):
            address = urlsafe_b64decode(unquote(linked[1]) + "==").decode()
    if served := _LOCAL_FILE.search(address):
        return unquote(served[1])
    if uploaded := _UPLOAD.search(address):
        return unquote(uploaded[1])
    if "://" in address:
        return unquote(address.partition("?")[0].split("/", 3)[-1])
    return _with_slashes(address).removeprefix("./")


def locate_images(folder: Path, addresses: Sequence[str]) -> tuple[Path, list[str | None]] | None:
    """A folder that holds all the images found, and each one's path in it (None if missing).

    That is `folder` itself, unless the table names images outside it, as an exported bank does.
    None if no image is found at all.
    """
    folder = folder.resolve()
    place_of = _best_reading(folder, addresses)
    files = [_file(folder, place_of(address)) for address in addresses]
    parents = {file.parent for file in files if file}
    if not parents:
        return None
    if not all(parent.is_relative_to(folder) for parent in parents):
        if len({parent.anchor for parent in parents}) > 1:
            raise InputError("The images lie on several drives. Gather them in one folder.")
        folder = Path(os.path.commonpath(parents))
    return folder, [file.relative_to(folder).as_posix() if file else None for file in files]


def _best_reading(folder: Path, addresses: Sequence[str]) -> Callable[[str], str]:
    """Tables outlive the folders that they name, so the start of the addresses may have to go.

    One reading serves every row: row by row, a missing image's namesake could take its label.
    """
    sample = addresses[:: len(addresses) // _SAMPLE + 1]
    depth = max((_with_slashes(address).count("/") for address in sample), default=0)
    readings = [
        partial(_place, spelling, dropped, subfolder)
        for dropped in range(min(depth, 30) + 1)
        for spelling in (_with_slashes, image_name)
        for subfolder in ("", "images/")
    ]
    return max(readings, key=lambda place: len({_file(folder, place(a)) for a in sample} - {None}))


def _place(spelling: Callable[[str], str], dropped: int, subfolder: str, address: str) -> str:
    return subfolder + "/".join(spelling(address).split("/")[dropped:])


def _file(folder: Path, place: str) -> Path | None:
    if place.startswith("//"):  # on Windows, merely looking would call on another computer
        return None
    for spelt in dict.fromkeys((place, unicodedata.normalize("NFD", place))):  # as macOS spells it
        if os.path.isfile(path := os.path.normpath(folder / spelt)):  # noqa: PTH113 (Path's raises)
            return Path(path)
    return None


def _with_slashes(address: str) -> str:
    return address.replace("\\", "/")
