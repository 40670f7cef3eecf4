"""Deletes a project. Its folder may also hold the user's own files, and those stay."""

import re
import shutil
from contextlib import suppress
from pathlib import Path

from annotate_app.embedding import job
from annotate_app.errors import StorageError
from annotate_app.storage import items, source_rows, tokens
from annotate_app.storage.files import DRAFT_NAME, writing
from annotate_app.storage.known_projects import forget
from annotate_app.storage.store import Store

_OWN_NAME = re.compile(
    r"hardbank\.(sqlite-journal|format-\d+\.backup)|(\.simulated)?\.claims"
    r"|vectors(-[0-9a-f]{8})?\.f32|images-[0-9a-f]{24}|\.asking-[0-9a-f]{16}\.lock"
    r"|\.hardbank-draft\.sqlite(-journal)?|\.creating\.lock"
)
# Format 1 unpacked into shorter names. One of digits alone may be a user's date.
_FORMAT_1_IMAGES = re.compile(r"images-(?!\d+$)[0-9a-f]{8}")
_CACHED_COMPARISON = f"{'[0-9a-f]' * 16}.json"


def delete_project(store: Store) -> None:
    """The database goes first: a kill then leaves spare files, and no project that is half gone."""
    folder, own = store.folder, _own_paths(store)
    tokens.forget_project(folder)
    with writing(folder):
        store.database.path.unlink()
    forget(folder)
    for path in own:
        with suppress(OSError):
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path, ignore_errors=True)
            else:
                path.unlink()
    for path in folder / "comparisons", folder:
        with suppress(OSError):
            path.rmdir()
    if left := [path.name for path in own if path.exists() and path.name not in job.JOB_FILES]:
        raise StorageError(
            f"The project is deleted, but {', '.join(left)} could not be removed from {folder}. "
            "Close the app, and remove the rest by hand."
        )


def _own_paths(store: Store) -> list[Path]:
    folder = store.folder
    with store.database.read() as db:
        roots = items.image_roots(db, folder)
        older = [roots[source] for source in source_rows.without_rows(db) if source in roots]
    paths = [
        path
        for path in folder.iterdir()
        if _OWN_NAME.fullmatch(path.name)
        or DRAFT_NAME.fullmatch(path.name)
        or path.name in job.JOB_FILES
        or (_FORMAT_1_IMAGES.fullmatch(path.name) and any(r.is_relative_to(path) for r in older))
    ]
    if not (comparisons := folder / "comparisons").is_symlink():
        paths += comparisons.glob(_CACHED_COMPARISON)
        paths += (path for path in comparisons.glob(".*") if DRAFT_NAME.fullmatch(path.name))
    return paths
