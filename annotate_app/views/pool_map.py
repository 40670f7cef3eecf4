"""The Map page: the pool in two dimensions, coloured by predicted difficulty."""

import pandas as pd
import streamlit as st

from annotate_app.project import Project
from annotate_app.views.charts import map_chart
from annotate_app.views.pictures import thumbnail_uri
from annotate_app.views.widgets import progress_bar

_THUMBNAILS = 500  # besides the bank's: each is read from disk and sent with the page
_HOVER_CHARACTERS = 300


def show(project: Project) -> None:
    st.title("Map", anchor=False)
    points = project.pool_map()
    if "path" in points:
        points = _with_thumbnails(points)
        hover = ["image"]  # not its name, which may give the known label away
    else:
        points["Text"] = [_shortened(text) for text in points["text"]]
        hover = ["Text"]
    points = _with_descriptions(points, project.bank())

    status = project.status()
    unlabelled = int((~points["in_bank"]).sum())
    rest = status.servable - (len(points) - unlabelled)
    sample = f" Shown: the whole bank, and a random {unlabelled:,} of the other {rest:,} items."
    st.caption(
        "Similar items lie close together. Hover to see one, scroll to zoom, and double-click to "
        "zoom out." + (sample if unlabelled < rest else "")
    )
    if points["difficulty"].isna().all():
        st.info("The map gets its colours once you have given a few different ratings.")
    outline = "#FAFAFA" if st.context.theme.type == "dark" else "#1B1F27"
    st.altair_chart(map_chart(points, [*hover, "Label", "Difficulty"], outline))


def _shortened(text: str) -> str:
    return text if len(text) <= _HOVER_CHARACTERS else f"{text[:_HOVER_CHARACTERS]}…"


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

    def described(column: str, form: str) -> pd.Series:
        given = answered[column].map(form.format, na_action="ignore").astype(object)
        predicted = points[column].map(f"{form} (predicted)".format, na_action="ignore")
        return given.where(points["in_bank"], predicted).fillna("none yet")

    return points.assign(
        Label=described("label", "{}"), Difficulty=described("difficulty", "{:.1f}")
    )
