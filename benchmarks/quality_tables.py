"""The quality benchmark's runs as Markdown tables."""

from collections.abc import Mapping, Sequence

import pandas as pd
from quality_runs import ONE_BATCH
from quality_texts import TEXT_SETS
from runs import cell, print_table

SIMULATION = "simulation"
ALL_TEXTS = "mean of the text sets"
BASELINES = ["random", "uncertainty", "anchoral", "seals", *ONE_BATCH]


def print_tables(runs: pd.DataFrame, methods: Mapping[str, Sequence[str]]) -> None:
    """`methods` names the sets to show, each with its methods in order."""
    sets = {name: _by_seed(runs[runs["set"] == name]) for name in methods}
    if sets.keys() >= TEXT_SETS.keys():
        each = pd.concat([sets[name].filter(regex="labels|calibration") for name in TEXT_SETS])
        sets[ALL_TEXTS] = each.groupby(["method", "seed"]).mean()
    for name, table in sets.items():
        rows = (
            [method, *map(cell, table.loc[method].T.to_numpy())]
            for method in methods.get(name) or methods[next(iter(TEXT_SETS))]
        )
        print_table(name, ["method", *table.columns], rows)


def _by_seed(runs: pd.DataFrame) -> pd.DataFrame:
    """A seed's tasks share a split, so they are averaged first. Comparisons are paired by seed."""
    table = runs.dropna(axis=1, how="all").groupby(["method", "seed"]).mean(numeric_only=True)
    if "regret" in table:
        regret = table["regret"]
        return table.assign(**{"regret / random's": regret.div(regret["random"], level="seed")})
    if "hard" not in table or not set(BASELINES) & set(runs["method"]):
        return table
    hard = table["hard"]
    best = hard.groupby("method").mean().reindex(BASELINES).idxmax()
    return table.assign(**{"hard - best baseline's": hard.sub(hard[best], level="seed")})
