"""The user's own rows with a label each: those of the project, or of a new file."""

from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

from annotate_app.evaluation.wording import counted, encoder_notes
from annotate_app.intake.sources import Preview
from annotate_app.project import Project
from annotate_app.project.source_files import like_format, source_format
from annotate_app.spreadsheet import as_text
from annotate_app.views.downloads import download_button, download_name
from annotate_app.views.labels import in_words
from annotate_app.views.paths import file_name
from annotate_app.views.results.accuracy import accuracy_line
from annotate_app.views.results.formats import chosen_format, wants_class_columns
from annotate_app.views.results.memory import remembered
from annotate_app.views.setup.source import previewed
from annotate_app.views.widgets import literal, progress_bar

_MAX_PREVIEWED_ROWS = 20_000  # a preview labels the whole table
_SHOWN_ROWS = 100
_ADDED_COLUMNS = {
    "hardbank_label": st.column_config.TextColumn(pinned=True),
    "hardbank_source": st.column_config.TextColumn(pinned=True),
    "hardbank_confidence": st.column_config.NumberColumn(pinned=True, format="%.2f"),
    "hardbank_difficulty": st.column_config.NumberColumn(format="%.2f"),
}


def table_section(project: Project, has_head: bool) -> None:
    st.write(
        "Every row of your file, with a person's label where there is one. The classifier labels "
        + ("the rest." if has_head else "the rest once it has seen two classes.")
    )
    accuracy_place = st.container()  # filled last, so that the download need not wait for it
    ending, options = _options(project, "table", source_format(project.settings), has_head)
    table_download(project, "Download the table", ending, **options)
    status = project.status()
    for note in encoder_notes(status.embedded, status.truncated, status.unread):
        st.warning(note)
    if status.embedded < status.items:
        st.caption("Items are still being embedded. The download waits for them.")
        return
    if status.items + status.left_out <= _MAX_PREVIEWED_ROWS:
        _preview(*remembered(project, _first_rows, options["below_confidence"]))
    if has_head:
        with accuracy_place:
            accuracy_line(project)


def table_download(project: Project, label: str, ending: str, **options: Any) -> None:
    """`options` are those of `export_table`."""

    def write(path: Path) -> int:
        with progress_bar() as progress:
            return project.export_table(path, progress=progress, **options)

    download_button(label, download_name(project, ending), write, primary=True, width="stretch")


def new_file_section(project: Project) -> None:
    st.write("The same rows come back, each with a label and a confidence. None joins the pool.")
    if (found := previewed("classify", project)) is None:
        return
    source, seen, reading = found
    if seen.modality == "text" and len(seen.columns) > 1:
        reading |= {"text_column": _text_columns(seen)}
    ending, options = _options(project, "classify", like_format(source.name), has_confidence=True)

    def write(path: Path) -> None:
        with progress_bar() as progress:
            done = project.predict_to_file(source, path, progress=progress, **options, **reading)
        st.success(f"Classified. The download has {counted(done.rows, 'row')}.")
        if done.unlabelled:
            st.warning(f"{counted(done.unlabelled, 'row')} could not be read, and got no label.")
        for note in done.notes:
            if note not in seen.notes:
                st.info(literal(note))

    name = f"{file_name(source.stem, 'new')}-{ending}"
    download_button("Classify and download", name, write, primary=True, width="stretch")


def _options(
    project: Project, key: str, default: str, has_confidence: bool
) -> tuple[str, dict[str, Any]]:
    """The end of the file's name, and the options of `export_table`."""
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        suffix, guard = chosen_format(key, default)
        by_class, below = wants_class_columns(project, key, suffix), None
        why = "For review. Confidence is the probability that the classifier's label is right."
        if has_confidence and st.toggle("Only the doubtful rows", key=f"{key}-doubtful", help=why):
            label = "Confidence below"
            below = st.number_input(label, 0.0, 1.0, 0.7, 0.05, key=f"{key}-below", width=180)
    ending = ("labelled" if below is None else "doubtful") + suffix
    return ending, {"below_confidence": below, "guard_formulas": guard, "class_columns": by_class}


def _first_rows(project: Project, below: float | None) -> tuple[pd.DataFrame, int]:
    """And how many rows there are."""
    table = project.table(below_confidence=below)
    return table.head(_SHOWN_ROWS).copy(), len(table)


def _preview(first_rows: pd.DataFrame, count: int) -> None:
    if not count:
        st.caption("No row is below that confidence.")
        return
    first = f" The first {_SHOWN_ROWS}:" * (count > _SHOWN_ROWS)
    st.caption(f"{counted(count, 'row')}.{first}")
    shown = first_rows.copy()
    shown["hardbank_label"] = shown["hardbank_label"].map(in_words, na_action="ignore")
    for name in shown.columns[shown.dtypes == "object"]:  # the grid needs one type a column
        shown[name] = [None if cell is None else as_text(cell) for cell in shown[name]]
    st.dataframe(shown, hide_index=True, column_config=_ADDED_COLUMNS, placeholder="")


def _text_columns(seen: Preview) -> list[str] | None:
    chosen = st.multiselect(
        "Text",
        seen.columns,
        seen.text_columns,
        key=f"classify-text {seen.columns}",
        select_all=False,
        help="What the classifier reads. Several columns are joined in this order.",
    )
    return chosen or None
