"""The labels that a table has already, and whether an item can have several."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from annotate_app.errors import InputError
from annotate_app.evaluation.wording import counted
from annotate_app.intake.previews import LabelsSeen, Preview
from annotate_app.intake.tables.cells import as_number, fold, is_number
from annotate_app.intake.tables.headers import CONFIDENCE_NAMES, SUGGESTION_NAMES
from annotate_app.intake.tables.label_studio import PREDICTIONS
from annotate_app.views.widgets import literal

_TRUE, _IN_DOUBT = "True", "To be checked"
_BY_CLASS = ""  # no column has this name
_OFFERED_CLASS_COLUMNS = 3  # many a table has two columns of yes and no that are no classes
_SEPARATORS = {"|": "Bar |", ";": "Semicolon ;", ",": "Comma ,"}

Look = Callable[..., Preview]
"""Reads the table again, with these reading options."""


@dataclass(frozen=True)
class GivenLabels:
    """The table's own labels: true ones, or a model's suggestions."""

    multilabel: bool
    classes: tuple[str, ...] = ()
    taken: tuple[str | None, ...] = ()  # columns
    reading: dict[str, Any] = field(default_factory=dict)
    is_start: bool = False  # the labels go into the bank, and are not only kept to test on


def given_labels(seen: Preview, key: str, texts: tuple[str, ...], look: Look) -> GivenLabels | None:
    """None while the chosen labels cannot be read."""
    others = [name for name in seen.columns if name not in texts]
    offers = [n for n in others if n in (*seen.labelled, *seen.list_columns, PREDICTIONS)]
    offers += [_BY_CLASS] * (len(seen.class_columns) > 1)
    if len(seen.columns) < 2 or not offers:
        return GivenLabels(_several(key))
    left, right = st.columns(2, vertical_alignment="bottom")
    label = left.selectbox(
        "Labels that you have already",
        offers,
        None,
        format_func=lambda name: name or "A column for each class",
        key=f"{key} label",
        persist_state="session",
        placeholder="None",
    )
    if label is None:
        with right:
            _offer(seen, key, offers)
        return GivenLabels(_several(key))
    if label == PREDICTIONS:
        st.caption("They are checked, not taken as true. If you name no classes, these give them.")
        return GivenLabels(_several(key), taken=(label,), reading={"suggestion_column": label})
    columns = (label,) if label else _class_columns(seen, key)
    if len(columns) < 2 and not label:
        st.info("Choose two columns or more.")
        return None
    if _several(key, is_noticed=label in (*seen.list_columns, _BY_CLASS)):
        if (read := _several_labels(key, columns, look)) is None:
            return None
        found, reading = read
        given = GivenLabels(True, found.classes, columns, reading)
    elif label in seen.labelled:
        found = LabelsSeen(tuple(seen.values(label)), seen.labelled[label])
        given = GivenLabels(False, found.classes, columns)
    else:
        st.error("Some rows have several labels there. Allow that, or choose other labels.")
        return None
    others = [name for name in others if name not in columns]
    if _are_true(key, label):
        return _known(given, found.labelled, seen, key, others, right)
    with right:
        confidence = _confidence_column(seen, key, others) if label else None
    chosen = {"suggestion_column": columns, "suggestion_confidence_column": confidence}
    return replace(given, taken=(*columns, confidence), reading=given.reading | chosen)


def _offer(seen: Preview, key: str, offers: list[str]) -> None:
    usual = seen.label_column or next((n for n in offers if fold(n) in SUGGESTION_NAMES), None)
    lists = [name for name in offers if name in seen.list_columns]
    if usual in offers and usual in seen.labelled and usual not in lists:
        words = f"Use the {counted(seen.labelled[usual], 'label')} in “{literal(usual)}”"
    elif lists:
        usual = usual if usual in lists else lists[0]
        words = f"Use “{literal(usual)}”: it has several labels an item"
    elif len(seen.class_columns) >= _OFFERED_CLASS_COLUMNS:
        usual, words = _BY_CLASS, f"Use the {len(seen.class_columns)} yes/no columns as labels"
    else:
        return
    st.button(words, on_click=st.session_state.update, args=[{f"{key} label": usual}])


def _several(key: str, is_noticed: bool = False) -> bool:
    return st.toggle(
        "An item can have several labels",
        is_noticed,
        key=f"{key} several {is_noticed}",
        persist_state="session",
        help="Such as a ticket with two topics, or with none. This cannot be changed later.",
    )


def _class_columns(seen: Preview, key: str) -> tuple[str, ...]:
    chosen = st.multiselect(
        "The classes' columns",
        seen.class_columns,
        seen.class_columns,
        key=f"{key} class columns",
        persist_state="session",
        wrap=True,
    )
    return tuple(sorted(chosen, key=seen.columns.index))


def _several_labels(
    key: str, columns: tuple[str, ...], look: Look
) -> tuple[LabelsSeen, dict[str, Any]] | None:
    """What the columns hold, and the options that read them. Asks only what is in doubt."""

    def seen_with(**reading: Any) -> LabelsSeen:
        return look(multilabel=True, label_column=columns, **reading).labels

    reading: dict[str, Any] = {}
    try:
        found = seen_with()
    except InputError as error:
        message = st.empty()
        if len(columns) > 1 or not (separator := _separator(f"{key} {columns}")):
            message.warning(literal(error))
            return None
        found = seen_with(**(reading := {"label_separator": separator}))
    if found.empty and st.checkbox(
        f"An empty cell means that no class applies ({counted(found.empty, 'row')})",
        key=f"{key} empty {columns}",
        persist_state="session",
        help="Otherwise such a row is not labelled yet.",
    ):
        reading["empty_is_none"] = True
        found = replace(found, labelled=found.labelled + found.empty)
    return found, reading


def _separator(key: str) -> str | None:
    return st.selectbox(
        "What stands between two labels?",
        _SEPARATORS,
        None,
        format_func=_SEPARATORS.__getitem__,
        key=f"{key} separator",
        persist_state="session",
        help="To keep a name with a comma whole, choose another sign.",
        width=260,
    )


def _are_true(key: str, label: str) -> bool:
    trust = st.radio(
        "These labels are",
        [_TRUE, _IN_DOUBT],
        int(fold(label) in SUGGESTION_NAMES),
        captions=[
            "People gave them, and you trust them.",
            "A model's, or old ones that you doubt.",
        ],
        horizontal=True,
        key=f"{key} trust {label}",
        persist_state="session",
    )
    return trust == _TRUE


def _confidence_column(seen: Preview, key: str, others: list[str]) -> str | None:
    offers = [name for name in others if _are_shares(seen.rows[name].tolist())]
    usual = (place for place, name in enumerate(offers) if fold(name) in CONFIDENCE_NAMES)
    return st.selectbox(
        "Their confidence, from 0 to 1",
        [*offers, None],
        next(usual, len(offers)),
        format_func=lambda name: name or "None",
        key=f"{key} confidence",
        persist_state="session",
    )


def _are_shares(cells: list[str]) -> bool:
    return all(is_number(cell) and 0 <= as_number(cell) <= 1 for cell in cells if cell)


def _known(
    given: GivenLabels,
    count: int,
    seen: Preview,
    key: str,
    others: list[str],
    beside: DeltaGenerator,
) -> GivenLabels:
    difficulty = beside.selectbox(
        "Their difficulties",
        others,
        None,
        key=f"{key} difficulty",
        persist_state="session",
        placeholder="None",
        help="With both, the report can compare strategies and simulate a whole run. 30% of those "
        "items are then held out to test on.",
    )
    is_start = st.checkbox(
        f"Start from these {counted(count, 'label')}",
        count < seen.count,  # with all of them, nothing would be left to label
        key=f"{key} start {given.taken} {count}",
        persist_state="session",
    )
    st.caption(
        "They teach the classifier from the start, and come on top of those that you give."
        if is_start
        else "They stay hidden while you label, and serve only to test the classifier."
    )
    reading = given.reading | {"label_column": given.taken, "difficulty_column": difficulty}
    return replace(given, taken=(*given.taken, difficulty), reading=reading, is_start=is_start)
