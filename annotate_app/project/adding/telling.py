"""What the user is told of a later source: the rows left out, and the cells that changed."""

from pathlib import Path

import numpy as np
import pandas as pd

from annotate_app.arrays import Mask
from annotate_app.evaluation.wording import counted
from annotate_app.intake.pool import Pool, Source
from annotate_app.intake.tables.arrow import tidy_texts
from annotate_app.intake.tables.cells import shortened, valid_unicode
from annotate_app.project.adding.overlap import Overlap
from annotate_app.project.adding.pairing import NO_ROW
from annotate_app.project.adding.renewing import Renewal
from annotate_app.project.kept_rows import KeptRows
from annotate_app.storage import items
from annotate_app.storage.store import Store

_PRESENT = "already in the project"
_REWORDED = "its id has another text in the project"
_NAMED_COLUMNS = 5


def left_out_of(
    store: Store, pool: Pool, kept: KeptRows, overlap: Overlap, is_new: Mask, is_refused: Mask
) -> pd.DataFrame:
    """The old part of a file that has grown is not left out, and nothing is listed twice."""
    shared = np.flatnonzero(overlap.earlier != NO_ROW)
    sources, sizes = kept.sources[overlap.earlier[shared]], np.bincount(kept.sources)
    has_grown = np.bincount(sources, minlength=len(sizes)) > sizes / 2
    carried = pool.item_of_row[shared[has_grown[sources]]]
    reworded = pool.item_of_row[is_refused]
    old = pool.items[~is_new & ~np.isin(np.arange(len(is_new)), np.append(carried, reworded))]
    texts = np.where(reworded < 0, "", pool.items["content"].iloc[reworded])
    lines = [
        {"place": old["id"], "content": old["content"], "reason": _PRESENT},
        {"place": keys_of(pool, overlap, is_refused), "content": texts, "reason": _REWORDED},
    ]
    left_out = pd.concat([pool.left_out, *map(pd.DataFrame, lines)], ignore_index=True)
    if not len(shared) and not is_refused.any():
        return left_out
    with store.database.read() as db:
        listed = items.load_left_out(db)
    # A row's other cells may have changed, and a numbered item's place is another in each file.
    keys = ["place", "reason"] if len(carried) else list(listed)
    is_present = left_out["reason"] == _PRESENT
    is_listed = _among(left_out, listed, keys) & ~is_present
    return left_out[~(is_listed | is_present & _among(left_out, listed, ["content", "reason"]))]


def _among(lines: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> Mask:
    return np.asarray(lines.set_index(keys).index.isin(others.set_index(keys).index))


def notes_on(source: Source, pool: Pool, overlap: Overlap, renewed: Renewal) -> list[str]:
    name = valid_unicode(Path(source).name) if isinstance(source, str | Path) else "A later table"
    notes = []
    if changed := renewed.changed:
        named = [f"{count:,} in {shortened(column)!r}" for column, count in changed.items()]
        listed = ", ".join(named[:_NAMED_COLUMNS]) + ", and more" * (len(named) > _NAMED_COLUMNS)
        cells = counted(sum(changed.values()), "cell")
        first = f"the first in row {renewed.first + 1:,} of your table"
        notes.append(f"{name} changed {cells} of earlier rows, {first}: {listed}.")
    if keys := keys_of(pool, overlap, overlap.reworded):
        outcome = (
            "The earlier text stays, and the new one is listed as left out."
            if overlap.key == pool.id_column
            else "Both rows are kept."
        )
        notes.append(
            f"{name} has another text for {counted(len(keys), 'earlier row')}, such as "
            f"{shortened(overlap.key or '')} {shortened(keys[0])!r}. {outcome}"
        )
    return notes


def keys_of(pool: Pool, overlap: Overlap, rows: Mask) -> list[str]:
    return tidy_texts(pool.columns[overlap.key].filter(rows)).to_pylist() if rows.any() else []
