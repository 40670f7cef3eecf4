"""Paths and files that come from the browser."""

import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from annotate_app.errors import StorageError
from annotate_app.intake.sources import UPLOAD_SUFFIXES
from annotate_app.views.drafts import Draft


def typed_path(text: str) -> str:
    """Without the quotes that "Copy as path" adds."""
    return text.strip().strip("\"'")


def file_name(text: str, fallback: str) -> str:
    """A name that every system accepts."""
    name = re.sub(r"\W+", "-", text.casefold())[:50].strip("-") or fallback
    is_device = re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", name)  # on Windows
    return f"{name}-{fallback}" if is_device else name


def without_endings(name: str) -> str:
    """Such as .csv, or .csv.gz."""
    return re.sub(r"(?<=.)\.\w+(\.gz)?$", "", name, flags=re.I)


def source_input(key: str, what: str, path_label: str) -> Path | None:
    """An upload, or else a path on the computer that runs Hardbank."""
    left, right = st.columns(2)
    upload = left.file_uploader(f"Upload {what}", list(UPLOAD_SUFFIXES), key=f"{key}-upload")
    typed = Draft(key).input(
        right.text_input,
        "path",
        path_label,
        placeholder="Paste a path, then press Enter",
        help="On the computer that runs Hardbank. Images stay where they are.",
        disabled=upload is not None,
    )
    if upload is not None:
        return _on_disk(upload, key)
    return Path(typed_path(typed)) if typed_path(typed) else None


def _on_disk(upload: UploadedFile, key: str) -> Path:
    """In a folder that goes when the upload is replaced or the tab is closed."""
    file_id, folder = st.session_state.get(f"{key}-copy", (None, None))
    given = Path(upload.name).name
    stem = without_endings(given)
    name = file_name(stem, "upload") + given.removeprefix(stem).lower()
    if file_id != upload.file_id:
        try:
            folder = TemporaryDirectory(prefix="hardbank-")
            with Path(folder.name, name).open("wb") as file:
                upload.seek(0)
                shutil.copyfileobj(upload, file)
        except OSError as error:
            raise StorageError(f"The upload cannot be saved: {error.strerror}.") from error
        st.session_state[f"{key}-copy"] = upload.file_id, folder
    return Path(folder.name, name)
