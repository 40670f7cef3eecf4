"""The projects that the app lists: those in the home folder, and those made elsewhere."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from annotate_app.errors import InputError
from annotate_app.home import home, projects_folder
from annotate_app.storage.store import DATABASE_NAME, is_project


def remember(folder: Path) -> None:
    """One small file a project, so that two processes never write the same list."""
    if folder.parent == projects_folder():
        return
    address, pointer = os.fsencode(folder), _pointer(folder)
    with suppress(OSError):  # a project works without being listed
        if not pointer.exists() or pointer.read_bytes() != address:
            pointer.parent.mkdir(parents=True, exist_ok=True)
            pointer.write_bytes(address)


def forget(folder: Path) -> None:
    with suppress(OSError):
        _pointer(folder).unlink()


def _pointer(folder: Path) -> Path:
    return home() / "elsewhere" / f"{hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]}.txt"


def project_folders() -> list[Path]:
    """The most recently used first."""
    pointers = (home() / "elsewhere").glob("*.txt")
    folders = {*projects_folder().glob("*"), *(Path(os.fsdecode(p.read_bytes())) for p in pointers)}
    return sorted(
        filter(is_project, folders),
        key=lambda folder: (folder / DATABASE_NAME).stat().st_mtime,
        reverse=True,
    )


def folder_named(name: Path) -> Path:
    """The listed project whose folder has this name; `name` itself if there is none."""
    namesakes = [folder for folder in project_folders() if Path(folder.name) == name]
    if len(namesakes) > 1:
        listed = ", ".join(map(str, namesakes))
        raise InputError(f"Several projects are called {name}. Give one's folder: {listed}.")
    return namesakes[0] if namesakes else name
