"""The experiments' figures, drawn without pyplot so that any thread can make them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from numpy.typing import ArrayLike

from annotate_app.arrays import Floats
from annotate_app.experiments.results import margin

# Okabe and Ito's palette, which colour-blind readers can tell apart, with two more.
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#332288", "#999933"]


def panels(title: str, count: int = 1) -> tuple[Figure, list[Axes]]:
    figure = Figure(
        figsize=(3 + 4.5 * count, 4.5), layout=ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.1)
    )
    figure.suptitle(title)
    row = list(figure.subplots(1, count, squeeze=False)[0])
    for axes in row:
        axes.set_prop_cycle(color=[*COLOURS, "black"])
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
    return figure, row


def legend(figure: Figure) -> None:
    """One legend for all panels, beside them."""
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False
    )


def draw_means(axes: Axes, x: ArrayLike, curves: Mapping[str, Floats], marker: str = "") -> None:
    """Each curve has a row for each repeat; shown are its mean and the 95% band."""
    for label, repeats in curves.items():
        mean, half = repeats.mean(axis=0), margin(repeats)
        style = ("--", "grey") if label == "Random" else ("-", None)
        (line,) = axes.plot(x, mean, label=label, marker=marker, linestyle=style[0], color=style[1])
        axes.fill_between(x, mean - half, mean + half, color=line.get_color(), alpha=0.15, lw=0)


def over_rounds(title: str, quantity: str, curves: Mapping[str, Floats]) -> Figure:
    figure, (axes,) = panels(title)
    draw_means(axes, np.arange(1, next(iter(curves.values())).shape[1] + 1), curves)
    axes.set(xlabel="Round", ylabel=quantity)
    legend(figure)
    return figure


def accuracy_dots(title: str, table: pd.DataFrame, across: str) -> Figure:
    """Easy and hard accuracy with intervals: a group for each value of the column `across`."""
    figure, row = panels(title, 2)
    groups = table[across].unique()
    methods = table.groupby("method", sort=False)
    for axes, part in zip(row, ("easy", "hard"), strict=True):
        for place, (method, rows) in enumerate(methods):
            x = np.arange(len(groups)) + 0.6 * ((place + 0.5) / methods.ngroups - 0.5)
            colour = "grey" if method == "Random" else None
            axes.errorbar(x, rows[part], rows[f"{part}_ci95"], fmt="o", color=colour, label=method)
        axes.set_xticks(range(len(groups)), map(str, groups))
        axes.set(xlabel=across.capitalize(), ylabel=f"Accuracy on {part}-valid, %")
    legend(figure)
    return figure
