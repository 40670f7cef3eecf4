"""The quality benchmark's runs as Markdown tables."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd
from quality_runs import ONE_BATCH

SIMULATION = "simulation"
BASELINES = ["random", "uncertainty", "anchoral", "seals", *ONE_BATCH]

# (set, method, measure) -> the least that we accept, and the aim
TARGETS = {
    ("voc", "bslb-live", "hard share"): (27, 35),
    ("rarity", "bslb-live", "hard share"): (36, 45),
    ("faintness", "bslb-live", "hard share"): (27, 33),
    (SIMULATION, "bslb-live", "regret / random's"): (0.35, 0.2),
    ("voc", "bslb-balanced", "hard share"): (19, 25),
    ("rarity", "bslb-balanced", "hard share"): (24, 30),
    ("voc", "bslb-balanced", "easy"): (84, 88),
    ("voc", "bslb-balanced", "hard"): (73, 77),
    ("voc", "bslb-balanced", "hard - best baseline's"): (-1, 3),
    ("rarity", "bslb-balanced", "hard - best baseline's"): (-1, None),
    ("faintness", "bslb-balanced", "hard - best baseline's"): (-1, None),
    ("voc", "bslb", "hard share"): (12.5, None),
    ("rarity", "bslb", "hard share"): (19, None),
}


def print_tables(runs: pd.DataFrame, methods: Mapping[str, Sequence[str]]) -> None:
    """`methods` names the sets to show, each with its methods in order."""
    sets = {name: _by_seed(runs[runs["set"] == name]) for name in methods}
    _print("Targets", ["set", "method", "measure", "result", "at least", "aim", ""], _targets(sets))
    for name, table in sets.items():
        rows = ([method, *map(_cell, table.loc[method].T.to_numpy())] for method in methods[name])
        _print(name, ["method", *table.columns], rows)


def _by_seed(runs: pd.DataFrame) -> pd.DataFrame:
    """A seed's tasks share a split, so they are averaged first. Comparisons are paired by seed."""
    table = runs.dropna(axis=1).groupby(["method", "seed"]).mean(numeric_only=True)
    if "regret" in table:
        regret = table["regret"]
        return table.assign(**{"regret / random's": regret.div(regret["random"], level="seed")})
    hard = table["hard"]
    best = hard.groupby("method").mean().reindex(BASELINES).idxmax()
    return table.assign(**{"hard - best baseline's": hard.sub(hard[best], level="seed")})


def _targets(sets: Mapping[str, pd.DataFrame]) -> Iterator[list[str]]:
    for (name, method, measure), (least, aim) in TARGETS.items():
        if name in sets:
            values = sets[name].loc[method][measure]
            sign = -1 if name == SIMULATION else 1  # less regret is better
            verdict = "met" if sign * values.mean() >= sign * least else "MISSED"
            if aim is not None:
                verdict += ", aim " + ("met" if sign * values.mean() >= sign * aim else "missed")
            yield [name, method, measure, _cell(values), str(least), str(aim or ""), verdict]


def _cell(values: Sequence[float]) -> str:
    series = pd.Series(values)
    digits = 2 if series.between(0, 1, inclusive="right").all() else 1  # ratios
    error = f" ± {series.sem():.{digits}f}" if len(series) > 1 else ""
    return f"{series.mean():.{digits}f}{error}"


def _print(title: str, header: Sequence[str], rows: Iterator[list[str]]) -> None:
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
