"""The first step of a new project: own files with a preview, or a data set with a card."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import streamlit as st
from PIL import ImageOps

from annotate_app.errors import InputError
from annotate_app.intake.known.catalogue import DatasetCard, broken_cards, dataset_cards
from annotate_app.intake.limits import in_words
from annotate_app.intake.pool import Modality, ReadOptions, Suggestions
from annotate_app.intake.sources import Preview, preview
from annotate_app.views.paths import source_input, typed_path
from annotate_app.views.widgets import literal

_OWN = ""  # no card has this name
_SEPARATORS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar"}
_ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "mac-roman", "shift_jis", "gb18030")


@dataclass(frozen=True)
class Source:
    place: str | Path  # a card's name, or a path
    modality: Modality
    reading: dict[str, Any]
    advice: Suggestions

    @property
    def is_data_set(self) -> bool:
        return isinstance(self.place, str)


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
    return _data_set(cards[chosen]) if chosen else own_data("new", known_answers=True)


def own_data(key: str, known_answers: bool) -> Source | None:
    path = source_input(key, "a table, a text file or a zip of images", "Or a file or image folder")
    if path is None:
        return None
    shown = st.container()
    reading = _how_to_read(path, key)
    with shown:
        try:
            seen = _preview(path, _changed(path), reading)
            if len(seen.sheets) > 1:
                reading["sheet"] = st.selectbox("Sheet", seen.sheets, key=f"{key}-sheet")
                seen = _preview(path, _changed(path), reading)
        except InputError as error:
            st.error(literal(error))
            return None
        _show(seen)
        reading |= _columns(seen, f"{key} {path}", known_answers)
    classes = seen.values(reading["label_column"]) if reading.get("label_column") else []
    return Source(path, seen.modality, reading, Suggestions(path.stem, tuple(classes)))


def _how_to_read(path: Path, key: str) -> dict[str, Any]:
    if path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        return {}
    with st.expander("Does the preview look wrong?"):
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
def _preview(path: Path, changed: int | None, reading: dict[str, Any]) -> Preview:
    return preview(path, ReadOptions(**reading))


def _show(seen: Preview) -> None:
    st.caption(f"{seen.count:,} {'images' if seen.modality == 'image' else 'rows'}. The first few:")
    if seen.samples:
        with st.container(horizontal=True, vertical_alignment="center"):
            for sample in seen.samples:
                st.image(ImageOps.contain(sample, (96, 96)))
    else:
        st.dataframe(seen.rows.head(5), hide_index=True)
    for note in seen.notes:
        st.info(literal(note))


def _columns(seen: Preview, key: str, known_answers: bool) -> dict[str, str | None]:
    def choose(label: str, guess: str | None, nothing: str, help: str | None = None) -> str | None:
        index = seen.columns.index(guess) if guess in seen.columns else None
        options = [None, *seen.columns]
        return st.selectbox(
            label,
            options,
            0 if index is None else index + 1,
            format_func=lambda name: nothing if name is None else name,
            key=f"{key} {label} {seen.columns}",
            help=help,
        )

    chosen = {}
    with st.container(horizontal=True):
        if seen.modality == "text":
            chosen["text_column"] = choose("Text", seen.text_column, "Choose a column")
            chosen["id_column"] = choose("Id", seen.id_column, "Row number") or ""
        if known_answers and len(seen.columns) > 1:
            why = (
                "Never shown while labelling. With both, the report can compare strategies and "
                "simulate a whole run; 30% of the items are then held out to test on."
            )
            chosen["label_column"] = choose("Known label", None, "None", why)
            chosen["difficulty_column"] = choose("Known difficulty", None, "None", why)
    return chosen


def _data_set(card: DatasetCard) -> Source | None:
    st.write(literal(card.summary))
    st.caption(literal(card.credit))
    reading: dict[str, Any] = {}
    if card.sources:
        size = f" ({in_words(card.download_bytes)})" if card.download_bytes else ""
        ways = [f"Download{size}", "From a folder"]
        if st.radio("Where from?", ways, horizontal=True, key=f"from-{card.name}") == ways[1]:
            folder = typed_path(st.text_input(f"The folder that holds {literal(card.title)}"))
            if not folder:
                return None
            reading["data_folder"] = folder
    if len(card.tasks) < 2:
        return Source(card.name, card.modality, reading, card.suggestions)
    tasks = st.multiselect(
        "What to look for", card.tasks, card.tasks[:1], help="Several mean any one of them."
    )
    if not tasks:
        return None
    reading["task"] = " or ".join(tasks)
    return Source(card.name, card.modality, reading, card.suggestions_for(reading["task"]))
