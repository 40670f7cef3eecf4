"""The pages' charts. Colours suit light and dark themes, and none carries meaning alone."""

from collections.abc import Mapping
from itertools import cycle, islice
from typing import Any

import altair as alt
import pandas as pd

from annotate_app.evaluation.intervals import Estimate
from annotate_app.evaluation.wording import percent

# The theme's teal, and colours near Okabe and Ito's, which suit the common colour blindnesses.
TEAL = "#14968A"
ORANGE = "#D55E00"
BLUE = "#3A8FCB"
GREY = "#8A8F98"
_COLOURS = [TEAL, ORANGE, GREY, "#CC79A7", BLUE, "#E69F00", "#8C6BD9"]
_SHAPES = ["circle", "square", "triangle-up", "diamond", "cross", "triangle-down"]
MOST_SERIES = len(_SHAPES)  # more could not be told apart
_MOST_CONFUSED = 12  # classes
_FIT_WIDTH = alt.AutoSizeParams(type="fit-x", contains="padding")
_PERCENT = alt.Axis(format="%", tickCount=5)
_LEGEND_ON_TOP = alt.Legend(orient="top", symbolOpacity=1)
_NAMES = alt.Axis(labelLimit=180, labelFlush=False, labelOverlap=False)


def interval_chart(
    estimates: Mapping[str, Estimate], highlight: str | None, measure: str, *, from_zero: bool
) -> alt.LayerChart:
    """A dot and its interval for each name, in the order given."""
    data = pd.DataFrame(
        {
            "name": name,
            **vars(estimate),
            "words": estimate.percent(),
            "figure": percent(estimate.value),
        }
        for name, estimate in estimates.items()
    ).assign(colour=[TEAL if highlight in (name, None) else GREY for name in estimates])
    scale = alt.Scale(zero=from_zero, nice=True)
    base = alt.Chart(data, height=alt.Step(36)).encode(
        y=alt.Y("name:N", sort=None, title=None, axis=_NAMES),
        color=alt.Color("colour:N", scale=None),
        tooltip=[alt.Tooltip("name:N", title="Of"), alt.Tooltip("words:N", title=measure)],
    )
    whiskers = base.mark_rule(strokeWidth=3, opacity=0.5, strokeCap="round").encode(
        x=alt.X("low:Q", title=measure, axis=_PERCENT, scale=scale), x2="high:Q"
    )
    dots = base.mark_circle(size=110, opacity=1).encode(x="value:Q")
    figures = base.mark_text(dy=-13, fontSize=12).encode(x="value:Q", text="figure:N")
    return (whiskers + dots + figures).properties(autosize=_FIT_WIDTH)


def shares_chart(shares: pd.DataFrame, by: str, classes: list[str]) -> alt.LayerChart:
    """A dot and its interval for each `group` and `label`, with the groups in the order given."""
    groups = alt.Scale(domain=shares["group"].unique().tolist(), paddingInner=0.4)
    base = _shares_base(shares, by, classes).encode(
        y=alt.Y("group:N", scale=groups, title=by, axis=_NAMES),
        yOffset=alt.YOffset("label:N", sort=classes),
    )
    whiskers = base.mark_rule(strokeWidth=3, opacity=0.5, strokeCap="round").encode(
        x=alt.X("low:Q", title="Share of the group's rows", axis=_PERCENT), x2="high:Q"
    )
    dots = _class_points(base, classes).encode(x="share:Q")
    return (whiskers + dots).properties(height=alt.Step(14), autosize=_FIT_WIDTH)


def trend_chart(shares: pd.DataFrame, by: str, classes: list[str]) -> alt.LayerChart:
    """A line and its band for each `label`, over the days in `group`."""
    days = [day.isoformat() for day in shares["group"]]
    base = _shares_base(shares.assign(group=days), by, classes).encode(
        # In local time, a browser west of Greenwich would show the day before.
        x=alt.X("day:T", title=by, scale=alt.Scale(type="utc"), axis=alt.Axis(tickCount=8))
    )
    base = base.transform_calculate(day="toDate(datum.group)")
    bands = base.mark_area(opacity=0.12).encode(
        y=alt.Y("low:Q", title="Share of the period's rows", axis=_PERCENT),
        y2="high:Q",
        tooltip=alt.value(None),
    )
    on_line = base.encode(y="share:Q")
    lines = on_line.mark_line(strokeWidth=2) + _class_points(on_line, classes)
    return (bands + lines).properties(height=320)


def _shares_base(shares: pd.DataFrame, by: str, classes: list[str]) -> alt.Chart:
    colours = alt.Scale(domain=classes, range=_COLOURS[: len(classes)])
    titles = {"group": by, "label": "Class", "words": "Share", "rows": "Rows", "checked": "Checked"}
    return alt.Chart(shares).encode(
        color=alt.Color("label:N", title=None, scale=colours, legend=_LEGEND_ON_TOP),
        tooltip=[alt.Tooltip(f"{name}:N", title=title) for name, title in titles.items()],
    )


def _class_points(base: alt.Chart, classes: list[str]) -> alt.Chart:
    shapes = alt.Scale(domain=classes, range=_SHAPES[: len(classes)])
    return base.mark_point(filled=True, size=80, opacity=1).encode(
        shape=alt.Shape("label:N", title=None, scale=shapes, legend=_LEGEND_ON_TOP)
    )


def curve_chart(
    curves: pd.DataFrame, figure: str, measure: str, ceiling: tuple[str, float] | None
) -> alt.LayerChart:
    """`figure` against the number of labels: a line a method, and a dashed one for the ceiling."""
    methods = list(curves["method"].unique())

    def by_method(choices: list[str]) -> alt.Scale:
        return alt.Scale(domain=methods, range=list(islice(cycle(choices), len(methods))))

    base = alt.Chart(curves, height=320).encode(
        x=alt.X("labels:Q", title="Labels", axis=alt.Axis(tickMinStep=1, tickCount=8)),
        y=alt.Y(f"{figure}:Q", title=measure, axis=_PERCENT, scale=alt.Scale(zero=False)),
        color=alt.Color("method:N", title=None, scale=by_method(_COLOURS)),
    )
    points = base.mark_point(filled=True, size=60, opacity=1).encode(
        shape=alt.Shape("method:N", title=None, scale=by_method(_SHAPES)),
        tooltip=[
            alt.Tooltip("method:N", title="Method"),
            alt.Tooltip("labels:Q", title="Labels"),
            alt.Tooltip(f"{figure}:Q", format=".1%", title=measure),
        ],
    )
    chart = base.mark_line(strokeWidth=2) + points
    if ceiling is None:
        return chart
    level = alt.Chart(pd.DataFrame([ceiling], columns=["name", figure])).encode(y=f"{figure}:Q")
    name = level.mark_text(align="left", dx=6, dy=-8, color=GREY).encode(
        x=alt.value(0), text="name:N"
    )
    return chart + level.mark_rule(strokeDash=[5, 5], color=GREY) + name


def class_chart(sizes: Mapping[str, int]) -> alt.LayerChart:
    """The classes, largest first, each with its count."""
    data = pd.DataFrame({"Class": list(sizes), "Items": list(sizes.values())})
    base = alt.Chart(data.sort_values("Items", ascending=False), height=alt.Step(26)).encode(
        y=alt.Y("Class:N", sort=None, title=None, axis=_NAMES),
        x=alt.X("Items:Q", axis=None, scale=alt.Scale(domain=[0, 1.15 * max(1, *sizes.values())])),
        tooltip=["Class:N", "Items:Q"],
    )
    counts = base.mark_text(align="left", dx=5, color=GREY).encode(text="Items:Q")
    return (base.mark_bar(color=TEAL, cornerRadiusEnd=3) + counts).properties(autosize=_FIT_WIDTH)


def confusion_chart(counts: pd.DataFrame) -> alt.LayerChart:
    """`counts` has people's classes as its rows, and a model's as its columns. Of many classes,
    those with the most mistakes are shown."""
    cells = pd.DataFrame(
        [(person, model, count) for (person, model), count in counts.stack().items() if count],
        columns=["People", "Model", "Items"],
    )
    cells["is_right"] = cells["People"] == cells["Model"]
    worst_first = cells.sort_values(["is_right", "Items"], ascending=[True, False])
    kept = list(dict.fromkeys(worst_first[["People", "Model"]].to_numpy().ravel()))[:_MOST_CONFUSED]
    cells = cells[cells["People"].isin(kept) & cells["Model"].isin(kept)]
    scale = alt.Scale(domain=[name for name in counts.index if name in kept])
    above = alt.Axis(orient="top", labelAngle=0 if len(kept) <= 5 else -40, labelOverlap=False)
    base = alt.Chart(cells, height=alt.Step(30)).encode(
        x=alt.X("Model:N", title="The model says", scale=scale, axis=above),
        y=alt.Y("People:N", title="People say", scale=scale, axis=_NAMES),
        tooltip=["People:N", "Model:N", "Items:Q"],
    )
    tiles = base.mark_rect(cornerRadius=3).encode(
        color=alt.when(alt.datum.is_right).then(alt.value(TEAL)).otherwise(alt.value(ORANGE)),
        opacity=alt.Opacity("Items:Q", legend=None, scale=alt.Scale(range=[0.15, 0.6])),
    )
    figures = base.mark_text(fontSize=13).encode(text="Items:Q")
    return (tiles + figures).properties(autosize=_FIT_WIDTH)


def map_chart(points: pd.DataFrame, hover: list[str], outline: str) -> alt.Chart:
    """Items at `x` and `y`, coloured by `difficulty`. Those `in_bank` are outlined diamonds."""
    kinds = ["Not labelled", "In the bank"]

    def by_kind(pool: float, bank: float) -> Any:
        return alt.when(alt.datum.kind == kinds[1]).then(alt.value(bank)).otherwise(alt.value(pool))

    colour: alt.Color | dict[str, str] = {"value": BLUE}
    if points["difficulty"].nunique() > 1:
        # A few extreme items must not take all the colour.
        low, high = points["difficulty"].quantile([0.02, 0.98])
        ramp = [BLUE, "#C9C5BD", ORANGE]
        scale = alt.Scale(
            domain=[low, (low + high) / 2, high], range=ramp, clamp=True, interpolate="rgb"
        )
        colour = alt.Color("difficulty:Q", title="Predicted difficulty", scale=scale)
    data = points.sort_values(["in_bank", "difficulty"])  # the last are drawn on top
    data = data.assign(kind=[kinds[in_bank] for in_bank in data["in_bank"].tolist()])
    shapes = alt.Scale(domain=kinds, range=["circle", "diamond"])
    legend = alt.Legend(title=None, symbolFillColor=GREY, symbolSize=110, symbolStrokeWidth=0)
    return (
        alt.Chart(data[["id", "x", "y", "difficulty", "kind", *hover]], height=500)
        .mark_point(filled=True, opacity=0.9, stroke=outline)
        .encode(
            x=alt.X("x:Q", axis=None, scale=alt.Scale(nice=False, padding=12)),
            y=alt.Y("y:Q", axis=None, scale=alt.Scale(nice=False, padding=12)),
            color=colour,
            shape=alt.Shape("kind:N", scale=shapes, legend=legend),
            size=by_kind(45, 130),
            strokeWidth=by_kind(0, 1.2),
            tooltip=[f"{name}:N" for name in hover],
        )
        .interactive()
    )
