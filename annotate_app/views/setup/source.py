"""The first step of a new project: own files with a preview, or a data set with a card."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import streamlit as st
from PIL import ImageOps

from annotate_app.errors import InputError
from annotate_app.evaluation.wording import counted
from annotate_app.intake.known.catalogue import DatasetCard, broken_cards, dataset_cards
from annotate_app.intake.limits import in_words
from annotate_app.intake.pool import Modality, ReadOptions, Suggestions
from annotate_app.intake.sources import Preview, preview
from annotate_app.intake.tables.cells import fold
from annotate_app.project import Project
from annotate_app.project.store_pool import like_the_first
from annotate_app.views.drafts import Draft
from annotate_app.views.paths import source_input, typed_path, without_endings
from annotate_app.views.setup import columns
from annotate_app.views.setup.labels import given_labels
from annotate_app.views.widgets import explained, literal

NEW = "new"  # the name of the set-up's draft
_OWN = ""  # no card has this name
_SEPARATORS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar"}
_ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "mac-roman", "shift_jis", "gb18030")


@dataclass(frozen=True)
class Source:
    place: str | Path  # a card's name, or a path
    modality: Modality
    reading: dict[str, Any]
    advice: Suggestions
    sample_texts: Sequence[str] = ()
    show_columns: Sequence[str] = ()
    starts_from_labels: bool = False

    @property
    def is_data_set(self) -> bool:
        return isinstance(self.place, str)

    @property
    def has_suggestions(self) -> bool:
        return bool(self.reading.get("suggestion_column"))


def choose_source() -> Source | None:
    cards = {card.name: card for card in dataset_cards() if card.kind == "pool" and not card.demo}
    chosen = st.segmented_control(
        "Source",
        [_OWN, *cards],
        default=_OWN,
        required=True,
        format_func=lambda name: literal(cards[name].title) if name else "My own data",
        label_visibility="collapsed",
    )
    for fault in broken_cards():
        st.warning(literal(fault))
    return _data_set(cards[chosen]) if chosen else _own_data()


def _own_data() -> Source | None:
    if (found := previewed(NEW)) is None:
        return None
    path, seen, reading = found
    key = f"new {path} {seen.columns}"
    with (row := st.container(horizontal=True)):
        reading |= columns.item_columns(seen, key)
    texts = reading.get("text_column") or seen.text_columns

    def look(**options: Any) -> Preview:
        return _preview(path, _changed(path), ReadOptions(**reading, **options))

    given = None
    with explained():
        given = given_labels(seen, key, texts, look)
    if given is None:
        return None
    with row:
        taken = [*texts, *given.taken]
        shown = columns.shown_columns(seen, key, taken) if len(seen.columns) > 1 else []
    reading |= given.reading
    advice = Suggestions(without_endings(path.name), given.classes, given.multilabel)
    return Source(path, seen.modality, reading, advice, seen.sample_texts, shown, given.is_start)


def previewed(
    key: str, project: Project | None = None
) -> tuple[Path, Preview, dict[str, Any]] | None:
    """Asks for a file or a folder, and shows its first rows. Also gives how it was read.

    A later file of a `project` is read like its first. No other column is proposed as the text.
    """
    path = source_input(key, "a table, a text file or a zip of images", "Or a file or image folder")
    if path is None:
        return None
    shown = st.container()
    reading = _how_to_read(path, key)
    usual = like_the_first(ReadOptions(), project.settings) if project else ReadOptions()
    # Without these, a file that lacks them is still shown, and the user can choose another.
    texts = usual.usual_text_columns
    usual = replace(usual, usual_text_columns=())
    with shown:
        try:
            seen = _preview(path, _changed(path), replace(usual, **reading))
            if len(seen.sheets) > 1:
                reading["sheet"] = st.selectbox("Sheet", seen.sheets, key=f"{key}-sheet")
                seen = _preview(path, _changed(path), replace(usual, **reading))
        except InputError as error:
            st.error(literal(error))
            return None
        _show(seen)
    if texts:
        spelt = {fold(column): column for column in seen.columns}
        found = [n if n in seen.columns else spelt[fold(n)] for n in texts if fold(n) in spelt]
        seen = replace(seen, text_columns=tuple(found) if len(found) == len(texts) else ())
        if not seen.text_columns and seen.modality == "text" and len(seen.columns) > 1:
            wanted = " and ".join(f"“{name}”" for name in texts)
            st.warning(literal(f"This project reads {wanted}. Choose what to read in this file."))
    return path, seen, reading


def _how_to_read(path: Path, key: str) -> dict[str, Any]:
    if path.suffix.lower() not in (".csv", ".tsv", ".txt", ".gz"):
        return {}
    with st.expander("Does the preview look wrong?", type="compact"):
        left, right = st.columns(2)
        found: dict[str, Any] = {"index": None, "accept_new_options": True}
        found["placeholder"] = "Found from the file"
        encoding = left.selectbox("Encoding", _ENCODINGS, key=f"{key}-encoding", **found)
        separator = right.selectbox(
            "Separator",
            list(_SEPARATORS),
            format_func=lambda sign: _SEPARATORS.get(sign, sign),
            key=f"{key}-separator",
            **found,
        )
    return {"encoding": encoding, "separator": separator}


def _changed(path: Path) -> int | None:
    expanded = os.path.expanduser(path)  # noqa: PTH111 - Path's version raises on "~unknown"
    return Path(expanded).stat().st_mtime_ns if os.path.exists(expanded) else None  # noqa: PTH110


@st.cache_resource(max_entries=4, ttl=600, show_spinner="Reading…")
def _preview(path: Path, changed: int | None, options: ReadOptions) -> Preview:
    return preview(path, options)


def _show(seen: Preview) -> None:
    noun = "image" if seen.modality == "image" else "row"
    st.caption(f"{counted(seen.count, noun)}. The first few:")
    if seen.samples:
        with st.container(horizontal=True, vertical_alignment="center"):
            for sample in seen.samples:
                st.image(ImageOps.contain(sample, (88, 88)))
    else:
        st.dataframe(seen.rows.head(5), hide_index=True)
    for note in seen.notes:
        st.info(literal(note))


def _data_set(card: DatasetCard) -> Source | None:
    st.write(literal(card.summary))
    st.caption(literal(card.credit))
    reading: dict[str, Any] = {}
    if card.sources:
        size = f" ({in_words(card.download_bytes)})" if card.download_bytes else ""
        ways = [f"Download{size}", "From a folder"]
        way = Draft(NEW).choice(
            st.radio, f"from {card.name}", "Where from?", ways, ways[0], horizontal=True
        )
        if way == ways[1]:
            label = f"The folder that holds {literal(card.title)}"
            folder = typed_path(Draft(NEW).input(st.text_input, f"folder {card.name}", label))
            if not folder:
                return None
            reading["data_folder"] = folder
    if len(card.tasks) < 2:
        return Source(card.name, card.modality, reading, card.suggestions)
    if not (task := _task(card)):
        return None
    return Source(card.name, card.modality, reading | {"task": task}, card.suggestions_for(task))


def _task(card: DatasetCard) -> str:
    """One that the card names, or any classes of the user's choice."""

    def worded(task: str) -> str:
        is_all = card.suggestions_for(task).multilabel
        return f"all {len(card.tasks)} classes, several an item" if is_all else literal(task)

    named = list(card.suggest_for)
    task = card.tasks[0]
    if len(named) > 1:
        options = {"format_func": worded, "horizontal": True}
        task = Draft(NEW).choice(st.radio, f"task {card.name}", "Task", named, named[0], **options)
    if card.suggestions_for(task).multilabel:
        return task
    chosen = Draft(NEW).choices(
        f"tasks {card.name} {task}",
        "What to look for",
        card.tasks,
        task.split(" or "),
        help="Several mean any one of them.",
    )
    return " or ".join(chosen)
