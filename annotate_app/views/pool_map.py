"""The Map page: the pool in two dimensions, coloured by predicted difficulty."""

from collections.abc import Callable
from typing import Any

import altair as alt
import pandas as pd
import streamlit as st

from annotate_app.evaluation.thresholds import rating_text
from annotate_app.project import Project
from annotate_app.views.bank.cards import answer_summary, excerpt, shortened, with_answers
from annotate_app.views.bank.dialogs import item_buttons
from annotate_app.views.charts import map_chart
from annotate_app.views.labels import in_words
from annotate_app.views.pictures import thumbnail_uri
from annotate_app.views.widgets import progress_bar

_THUMBNAILS = 500  # besides the bank's: each is read from disk and sent with the page


def show(project: Project) -> None:
    st.title("Map", anchor=False)
    points, bank = project.pool_map(), project.bank()
    if "path" in points:
        points = _with_thumbnails(points)
        hover = ["image"]  # not its name, which may give the known label away
    else:
        points["Text"] = [shortened(text) for text in points["text"]]
        hover = ["Text"]
    points = _with_descriptions(points, bank)

    status = project.status()
    unlabelled = int((~points["in_bank"]).sum())
    rest = status.servable - (len(points) - unlabelled)
    sample = f" Shown: the whole bank, and a random {unlabelled:,} of the other {rest:,} items."
    st.caption(
        "Similar items lie close together. Click one to label it or to find more like it. Scroll "
        "to zoom, and double-click to zoom out." + (sample if unlabelled < rest else "")
    )
    if points["difficulty"].isna().all():
        st.info("The map gets its colours once you have given a few different ratings.")
    outline = "#FAFAFA" if st.context.theme.type == "dark" else "#1B1F27"
    chart = map_chart(points, [*hover, "Label", "Difficulty"], outline)
    chart = chart.add_params(alt.selection_point("clicked", fields=["id"], toggle=False))
    plot, side = st.columns([3, 1])
    event = plot.altair_chart(chart, key="map", on_select="rerun", selection_mode="clicked")
    clicked = points["id"].isin([point["id"] for point in event["selection"]["clicked"]])
    for line in with_answers(points[clicked], bank).to_dict("records"):
        with side, st.container(border=True):
            excerpt(line)
            answer_summary(line)
            with st.container(horizontal=True):
                item_buttons(project, line)


def _with_thumbnails(points: pd.DataFrame) -> pd.DataFrame:
    bank, pool = points[points["in_bank"]], points[~points["in_bank"]]
    # By a hash of the name, so that an answer does not change the sample and void its thumbnails.
    kept = pd.util.hash_pandas_object(pool["id"], index=False).nsmallest(_THUMBNAILS).index
    points = pd.concat([bank, pool.loc[kept]])
    thumbnails: list[str] = []
    with progress_bar() as progress:
        for path in points["path"]:
            progress("Making thumbnails", len(thumbnails), len(points))
            thumbnails.append(thumbnail_uri(path) or "")
    return points.assign(image=thumbnails)


def _with_descriptions(points: pd.DataFrame, bank: pd.DataFrame) -> pd.DataFrame:
    """`Label` and `Difficulty` in words: as answered for the bank, and else as predicted."""
    answered = bank.set_index("id").reindex(points["id"]).set_axis(points.index)

    def described(column: str, text: Callable[[Any], str]) -> pd.Series:
        given = answered[column].map(text, na_action="ignore").astype(object)
        predicted = points[column].map(
            lambda value: f"{text(value)} (predicted)", na_action="ignore"
        )
        return given.where(points["in_bank"], predicted).fillna("none yet")

    return points.assign(
        Label=described("label", in_words), Difficulty=described("difficulty", rating_text)
    )
