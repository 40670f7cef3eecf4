"""One model's likeliest mistakes, and the table without them."""

from functools import partial
from pathlib import Path

import pandas as pd
import streamlit as st

from annotate_app.project import Project
from annotate_app.project.source_files import source_format
from annotate_app.views.buttons import action_button
from annotate_app.views.downloads import download_button, download_name
from annotate_app.views.labels import in_words
from annotate_app.views.navigation import go_to, going_to
from annotate_app.views.pictures import thumbnail_uri
from annotate_app.views.widgets import progress_bar

_SHOWN = 100
_DOWNLOADED = 1000
_THUMBNAIL = 128  # pixels
_COLUMNS = {
    "id": st.column_config.TextColumn("Id"),
    "text": st.column_config.TextColumn("Text", width="large"),
    "path": st.column_config.ImageColumn("Image"),
    "suggested": st.column_config.TextColumn("The model says"),
    "label": st.column_config.TextColumn("Or rather"),
    "probability": st.column_config.ProgressColumn(
        "Chance that it is wrong", format="%.0f%%", min_value=0, max_value=100
    ),
    "confirmed": st.column_config.CheckboxColumn("A person said so"),
}


def mistakes_section(project: Project, name: str, is_sought: bool) -> None:
    """`is_sought` says that the queue serves this model's mistakes already."""
    st.subheader("Its likeliest mistakes", anchor=False)
    status = project.status()
    with st.spinner("Looking for mistakes…"):
        mistakes = project.mistakes(name, _SHOWN + status.labelled + status.imported)
    with st.container(horizontal=True):
        _downloads(project, name)
        if not is_sought:
            _seek_button(project, name)
        elif st.button("Check more of them"):
            go_to("label")
    if mistakes.empty:
        st.success("People have agreed with every one of its labels.")
    else:
        _list(mistakes)


def _downloads(project: Project, name: str) -> None:
    def write_table(path: Path) -> int:
        with progress_bar() as progress:
            return project.export_table(path, progress=progress)

    suffix = source_format(project.settings)
    table, mistakes = (download_name(project, f"{s}{suffix}") for s in ("corrected", "mistakes"))
    download_button("Download the corrected table", table, write_table, primary=True)
    write = partial(project.export_mistakes, name=name, limit=_DOWNLOADED)
    download_button("Download the mistakes", mistakes, write)


def _seek_button(project: Project, name: str) -> None:
    def seek(project: Project) -> str:
        project.configure(strategy="mistakes", suspect=name)
        return f"The queue now serves the likeliest mistakes of “{name}”."

    action_button(project, "Let the queue serve these", seek, name, then=partial(going_to, "label"))


def _list(mistakes: pd.DataFrame) -> None:
    is_confirmed = mistakes["probability"] == 1
    st.caption(
        f"People have confirmed {is_confirmed.sum():,}. The others are the classifier's doubts. "
        f"The download has the first {_DOWNLOADED:,}, and the corrected table has every row, with "
        "the best label in `hardbank_label`."
    )
    percent = (100 * mistakes["probability"]).clip(upper=99).mask(is_confirmed, 100)
    shown = mistakes.assign(probability=percent, confirmed=is_confirmed)
    for column in "suggested", "label":
        shown[column] = shown[column].map(in_words)
    has_images = "path" in shown
    if has_images:
        shown["path"] = [thumbnail_uri(path, _THUMBNAIL) for path in shown["path"]]
    st.dataframe(
        shown, hide_index=True, column_config=_COLUMNS, row_height=72 if has_images else None
    )
